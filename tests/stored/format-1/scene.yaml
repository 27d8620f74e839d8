format: 1
array: {layout: {type: circle, count: 3, radius_m: 0.2, order: clockwise}}
frequency_hz: 300M
sample_rate_hz: 1M
samples: 4096
snr_db: 20
seed: 7
sources:
  - {azimuth_deg: 80, waveform: qpsk, samples_per_symbol: 8, offset_hz: 10k}
  - {azimuth_deg: 200, elevation_deg: 10, level_db: 40, bandwidth_hz: 200k, hops_deg: [150, 290],
     dwell_samples: 500, duty: 0.5, sweep_deg_per_s: 3, start_s: 0.001, stop_s: 2, echo: 0.2,
     echo_delay_samples: 3}
