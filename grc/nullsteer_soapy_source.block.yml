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
  dtype: real
  default: '20'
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
    nullsteer.soapy_source(${device}, ${channels}, ${frequency_hz}, ${sample_rate_hz}, ${gain_db}, interleaved=${interleaved})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_gain(${gain_db})

documentation: >-
  Any number of channels of one SoapySDR device, tuned alike in hertz, with automatic gain off.
  Outputs: one for each channel. Device must name its driver. It has not been tried on a real
  radio.


  SoapySDR sends no rx_freq tags, so give the other blocks the same frequency variable.

file_format: 1
