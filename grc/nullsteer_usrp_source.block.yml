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
  dtype: raw
  default: '20'
- id: clock
  label: Clock and Time
  dtype: string
  default: internal
  options: [internal, external, gpsdo]
- id: antenna
  label: Antenna
  dtype: string
  default: ''
  category: Advanced
  hide: part
- id: bandwidth_hz
  label: Bandwidth (Hz)
  dtype: real
  default: '0'
  category: Advanced
  hide: part
- id: stream_args
  label: Stream Arguments
  dtype: string
  default: ''
  category: Advanced
  hide: part
- id: subdevice
  label: Subdevice
  dtype: string
  default: ''
  category: Advanced
  hide: part
- id: lo_sharing
  label: LO Sharing
  dtype: string
  default: auto
  options: [auto, 'on', 'off']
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
        ${device}, ${channels}, ${frequency_hz}, ${sample_rate_hz}, ${gain_db}, clock=${clock}, interleaved=${interleaved},
        antenna=${antenna}, bandwidth_hz=${bandwidth_hz}, stream_args=${stream_args}, subdevice=${subdevice}, lo_sharing=${lo_sharing})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})

documentation: >-
  USRP channels on one clock, started and tuned at the same instant. Outputs: one for each
  channel, with UHD's rx_freq, rx_rate and rx_time tags. Frequency and rate are in hertz. It has
  not been tried on a real radio.


  Several boards need an external 10 MHz and PPS, or GPS. Most USRPs still need a calibration
  after each start.


  Gain is one number, or a list with one for each channel. Antenna is one name, or names joined by
  commas. A Bandwidth of 0 and empty fields leave the choice to the driver.
  LO Sharing on auto shares the LO of TwinRX boards. An overflow gives a gap tag.

file_format: 1
