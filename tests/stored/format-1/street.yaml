format: 1
array: {layout: {type: circle, count: 3, radius_m: 0.2}}
frequency_hz: 300M
sample_rate_hz: 1M
sources:
  - {azimuth_deg: 80, scattered: 0.25, delay_spread_s: 150e-9, doppler_hz: 12}
receiver: {gain_spread_db: 0.5, phase_spread_deg: 4, delay_spread_s: 30e-9, ripple_db: 0.2,
           image_rejection_db: 40, dc_offset_db: -3, bits: 10, headroom_db: 18}
