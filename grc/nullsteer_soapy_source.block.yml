id: nullsteer_soapy_source
label: Soapy Array Source
category: '[nullsteer]/Sources and Sinks'
flags: [python, throttle]

parameters:
- id: device
  label: Device
  dtype: string
  default: 'driver=lime'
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
    nullsteer.soapy_source(${device}, ${channels}, ${frequency_hz}, ${sample_rate_hz}, ${gain_db}, interleaved=${interleaved},
        antenna=${antenna}, bandwidth_hz=${bandwidth_hz}, stream_args=${stream_args})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})

documentation: >-
  Any number of channels of one SoapySDR device, tuned alike in hertz, with automatic gain off.
  Outputs: one for each channel. Device must name its driver. It has not been tried on a real
  radio.


  Tags: rx_freq, rx_rate, and gap after an overflow. An RSPduo (driver=sdrplay) is put in dual-tuner
  mode, and a LimeSDR aligns its phases.


  Gain is one number, or a list with one for each channel. Antenna is one name, or names joined by
  commas. A Bandwidth of 0 and empty fields leave the choice to the driver.

file_format: 1
