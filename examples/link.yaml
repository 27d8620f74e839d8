# A QPSK link under another of the same kind, 25 dB stronger, on five whips that nobody has calibrated.
format: 1
array: kraken.yaml
frequency_hz: 433.92M
sample_rate_hz: 1M
samples: 200000
snr_db: 15
sources:
  - {azimuth_deg: 80, waveform: qpsk, scattered: 0.3, delay_spread_s: 100e-9}
  - {azimuth_deg: 200, level_db: 25, waveform: qpsk, scattered: 0.3, delay_spread_s: 100e-9}
receiver: {gain_spread_db: 2, phase_spread_deg: 180}
