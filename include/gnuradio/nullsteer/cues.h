#pragma once

#include <gnuradio/nullsteer/choosing_block.h>
#include <gnuradio/nullsteer/passband.h>

namespace gr::nullsteer {

/*!
 * N channels in, and what a cue names out. These need no array model and no calibration.
 *
 * Output sample k belongs to input sample k. A change of `rx_freq` on the first input starts
 * afresh. A sample rate of 0 is unknown; a low one shortens the window. Message output: `status`.
 */
class NULLSTEER_API blind_block : virtual public choosing_block {
public:
    using sptr = std::shared_ptr<blind_block>;

    //! The most samples by which the output trails the input in time.
    virtual std::size_t latency() const = 0;
};

//! Keeps what lives in a passband, without what also shows beside it. The arguments, the output's
//! rate and the `warning` port are those of the passband block.
class NULLSTEER_API passband_combiner : virtual public blind_block, virtual public tunable_block {
public:
    using sptr = std::shared_ptr<passband_combiner>;
    static sptr make(int channels, double sample_rate_hz, double width_hz, double offset_hz = 0,
                     long long decimation = 0, double frequency_hz = 0, bool hold_frequency = false,
                     bool interleaved = false);
};

//! The same for passbands that are already selected, in which it finds no DC offset and no delay.
//! The inputs are the passband's channels, and then those of each of up to
//! two `sides`: passbands of the same width beside it.
class NULLSTEER_API contrast_combiner : virtual public blind_block {
public:
    using sptr = std::shared_ptr<contrast_combiner>;
    static sptr make(int channels, int sides, double sample_rate_hz = 0);
};

//! Nulls what is wide and steady, and combines the antennas for each signal in the band. It needs
//! the sample rate. It keeps every signal, so it lists no sources to choose from.
class NULLSTEER_API band_combiner : virtual public blind_block {
public:
    using sptr = std::shared_ptr<band_combiner>;
    static sptr make(int channels, double sample_rate_hz, bool interleaved = false);
};

//! Nulls what is always on, and combines each burst for its own direction.
class NULLSTEER_API burst_combiner : virtual public blind_block {
public:
    using sptr = std::shared_ptr<burst_combiner>;
    static sptr make(int channels, double sample_rate_hz = 0, bool interleaved = false);
};

//! Takes what the `sense` channels hear out of the others.
class NULLSTEER_API sense_canceller : virtual public blind_block {
public:
    using sptr = std::shared_ptr<sense_canceller>;
    static sptr make(int channels, const std::vector<long long>& sense, double sample_rate_hz = 0,
                     bool interleaved = false);
};

//! Keeps the signal that holds this waveform, which is at the input's rate and centred on 0 Hz.
//! The first sample of each occurrence gets the tag `occurrence`.
class NULLSTEER_API known_combiner : virtual public blind_block {
public:
    using sptr = std::shared_ptr<known_combiner>;
    static sptr make(int channels, const std::vector<gr_complex>& waveform,
                     double sample_rate_hz = 0, bool interleaved = false);
};

//! Keeps the source that has this gain on each channel. There are as many channels as gains.
class NULLSTEER_API signature_combiner : virtual public blind_block {
public:
    using sptr = std::shared_ptr<signature_combiner>;
    static sptr make(const std::vector<gr_complex>& signature, double sample_rate_hz = 0,
                     bool interleaved = false);
};

//! One output port for each source. With 0 `sources` they are counted, and there are N outputs.
class NULLSTEER_API separator : virtual public blind_block {
public:
    using sptr = std::shared_ptr<separator>;
    static sptr make(int channels, int sources = 0, double sample_rate_hz = 0,
                     bool interleaved = false);
};

} // namespace gr::nullsteer
