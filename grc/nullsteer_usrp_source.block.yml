id: nullsteer_usrp_source
label: USRP Array Source
category: '[nullsteer]/Sources and Sinks'
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: 'type=b200'
- id: channels
  label: Channels
  dtype: int
  default: 'len(array)'
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: gain_db
  label: Gain (dB)
  dtype: real
  default: '20'
- id: clock
  label: Clock and Time
  dtype: string
  default: internal
  options: [internal, external, gpsdo]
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
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }

asserts:
- ${ 1 <= channels <= 64 }
- ${ frequency_hz > 0 }
- ${ sample_rate_hz > 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.usrp_source(
        ${device}, ${channels}, ${frequency_hz}, ${sample_rate_hz}, ${gain_db}, clock=${clock}, interleaved=${interleaved})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})

documentation: >-
  USRP channels on one clock, started and tuned at the same instant. Outputs: one for each
  channel, with UHD's rx_freq, rx_rate and rx_time tags. Frequency and rate are in hertz. It has
  not been tried on a real radio.


  Several boards need an external 10 MHz and PPS, or GPS. Most USRPs still need a calibration
  after each start.

file_format: 1
