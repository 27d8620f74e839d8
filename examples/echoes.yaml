# The worked example of docs/auto.md: one window of a KrakenSDR among echoes, with nothing moving.
format: 1
array: kraken.yaml
frequency_hz: 433.92M
sample_rate_hz: 1M
samples: 65536
snr_db: 20
seed: 3
sources:
  - {azimuth_deg: 80, waveform: qpsk, scattered: 0.2}
  - {azimuth_deg: 200, level_db: 30, scattered: 0.2, delay_spread_s: 300e-9}
  - {azimuth_deg: 310, waveform: fm, offset_hz: 60k, scattered: 0.2}
receiver: {gain_spread_db: 0.5, phase_spread_deg: 5}
