# QPSK from 80°, under a strong jammer that blinks and a weaker one that echoes the signal.
format: 1
array: line7.yaml
frequency_hz: 433.92M
sample_rate_hz: 1M
samples: 200000
snr_db: 13
sources:
  - {azimuth_deg: 80, waveform: qpsk}
  - {azimuth_deg: 45, level_db: 60, duty: 0.5, dwell_samples: 500}
  - {azimuth_deg: 125, level_db: 15, echo: 0.9}
