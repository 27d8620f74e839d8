# Weak packets under a jammer that is always on, on five whips that nobody has calibrated.
format: 1
array: kraken.yaml
frequency_hz: 433.92M
sample_rate_hz: 1M
samples: 500000
snr_db: 15
sources:
  - {azimuth_deg: 80, waveform: bpsk, duty: 0.2, dwell_samples: 5000, scattered: 0.3}
  - {azimuth_deg: 200, level_db: 30, bandwidth_hz: 800k, scattered: 0.3}
receiver: {gain_spread_db: 2, phase_spread_deg: 180}
