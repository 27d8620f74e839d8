id: nullsteer_scene_source
label: Scene Simulator
category: '[nullsteer]/Sources and Sinks'
flags: [python]

parameters:
- id: array
  label: Array
  dtype: raw
  default: array
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: sources
  label: Sources
  dtype: raw
  default: "[nullsteer.Source(90, waveform='qpsk'), nullsteer.Source(40, level_db=40)]"
  hide: part
- id: snr_db
  label: SNR (dB)
  dtype: real
  default: '20'
- id: receiver
  label: Receiver Errors
  dtype: raw
  default: nullsteer.ReceiverErrors()
  hide: part
- id: samples
  label: Samples
  dtype: int
  default: '0'
  hide: part
- id: seed
  label: Seed
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: reference
  label: Reference Output
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Advanced
  hide: part
- id: interleaved
  label: Channels as One Vector
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Advanced
  hide: part

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ len(array) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(array) }
- label: wanted
  domain: stream
  dtype: complex
  hide: ${ not reference }

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ frequency_hz > 0 }
- ${ sample_rate_hz > 0 }
- ${ len(sources) > 0 }
- ${ samples >= 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.scene_source(
        nullsteer.Scene(${array}, ${frequency_hz}, ${sample_rate_hz}, ${sources}, ${snr_db}, ${samples} or 1, ${seed}, ${receiver}),
        endless=not ${samples}, reference=${reference}, interleaved=${interleaved})
  callbacks:
  - set_sources(${sources})
  - set_snr(${snr_db})
  - set_receiver(${receiver})

documentation: >-
  Simulates what the coupled array receives. Outputs: one channel for each element, in volts, and
  optionally the wanted signal alone, in V/m. It does not throttle.


  Sources is a list of nullsteer.Source(azimuth_deg, ...), the wanted one first. Their keywords:
  level_db (over 1 V/m), waveform (noise, tone, bpsk, qpsk, fm, melody), elevation_deg, offset_hz,
  bandwidth_hz, samples_per_symbol, duty and dwell_samples (blinking), hops_deg, sweep_deg_per_s,
  start_s, stop_s, echo and echo_delay_samples; or samples, which it sends again and again in place
  of a waveform. For a street, add scattered (the share of the power
  that comes by other paths, 0 to 1) with those paths' delay_spread_s and doppler_hz.


  Receiver Errors is nullsteer.ReceiverErrors(...), which is ideal with no keywords. They are
  gain_spread_db, phase_spread_deg and delay_spread_s (standard deviations among the channels),
  ripple_db (rms across the band), image_rejection_db, dc_offset_db (over the noise), and the
  converters' bits and headroom_db.


  SNR is that of a 0 dB source on one channel. Samples of 0 runs without end.

file_format: 1
