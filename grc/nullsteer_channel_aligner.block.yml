id: nullsteer_channel_aligner
label: Channel Aligner
category: '[nullsteer]/Calibration'
flags: [python]

parameters:
- id: array
  label: Array
  dtype: raw
  default: array
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: interleaved
  label: Channels as One Vector
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  category: Advanced
  hide: part

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ len(array) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(array) }
- id: mismatch
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ len(array) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(array) }

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ frequency_hz > 0 }
- ${ sample_rate_hz > 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.channel_aligner(${array}, ${frequency_hz}, ${sample_rate_hz}, interleaved=${interleaved})
  callbacks:
  - set_array(${array})
  - set_frequency(${frequency_hz})

documentation: >-
  Takes each channel's delay, gain and phase out, as the array's calibration file gives them. It
  goes straight after the radio. Inputs and outputs: one channel for each element, with channel 0
  as the reference.


  An rx_freq tag moves to the calibration for that frequency, in hertz, at that sample.


  Message mismatch: a dictionary with delays_samples and gains, as the Live Calibrator sends.

file_format: 1
