format: 1
input: kraken://attic.local
frequency_hz: 162M
gain_db: 19.7
use: [2, 1, 0]
array: array.yaml
calibration: calibration.json
passbands:
  - {name: AIS 1, tune_hz: 161.975M, width_hz: 25k, bursts: true, output: a.cf32}
  - {name: Weather, tune_hz: 162.55M, demodulate: fm, squelch_db: 6, skip_silence: true, deemphasis_us: 750, output: weather.wav}
  - offset_hz: -12k
    demodulate: cw
    pitch_hz: 600
    fixed_gain_db: 20
    volume_db: -3
    look_deg: [[80, 10], 120]
    freeze_after_s: 500 ms
    output: audio://
  - {name: Link, signature: [[1, 0], [0.5, -0.25], [0, -1]], output: "-", output_format: cs16}
