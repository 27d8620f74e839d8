# A KrakenSDR in a street: QPSK from 80°, under a wide jammer and a narrow one that blinks.
#
#   nullsteer simulate examples/street.yaml --output street.sigmf-meta
#   nullsteer run street.sigmf-meta --array examples/kraken.yaml --look 80 --output clean.sigmf-meta
format: 1
array: kraken.yaml
frequency_hz: 433.92M
sample_rate_hz: 1M
samples: 500000
snr_db: 20
seed: 0  # another seed is another street, and another receiver

sources:
  # A fifth of the power comes off walls and cars, so the signal fits no one direction.
  - azimuth_deg: 80
    waveform: qpsk
    scattered: 0.2
    delay_spread_s: 100e-9  # detours that differ by about 30 m
    doppler_hz: 2           # a walk: 1.4 m/s over the wavelength of 0.69 m

  # Late paths make a wide jammer look different across the band, so one null is not enough.
  - azimuth_deg: 200
    level_db: 20
    bandwidth_hz: 800k
    scattered: 0.2
    delay_spread_s: 100e-9

  # A narrow jammer takes one null however it is scattered, but moving paths move that null.
  - azimuth_deg: 310
    level_db: 15
    waveform: fm
    offset_hz: 60k
    duty: 0.5
    dwell_samples: 20000
    scattered: 0.3
    delay_spread_s: 200e-9
    doppler_hz: 20  # a car at 50 km/h

# What is left after calibration. Delete this part to see what the paths alone cost.
receiver:
  gain_spread_db: 0.5
  phase_spread_deg: 5
  delay_spread_s: 20e-9   # 4 m of cable
  ripple_db: 0.1
  image_rejection_db: 45  # every signal shows again, mirrored and this much weaker
  dc_offset_db: 0         # a spike at the centre, with as much power as the noise
  bits: 8                 # their noise is 38 dB under the total, so stronger jammers raise it
