id: nullsteer_live_calibrator
label: Live Calibrator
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
- id: measuring
  label: Common Signal Is On
  dtype: bool
  default: 'False'
- id: path
  label: Save To
  dtype: file_save
- id: samples
  label: Samples
  dtype: int
  default: '131072'
  category: Advanced
  hide: part
- id: settle_samples
  label: Settling Samples
  dtype: int
  default: '32768'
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

inputs:
- label: in
  domain: stream
  dtype: complex
  vlen: ${ len(array) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(array) }
- id: measure
  domain: message
  optional: true

outputs:
- id: mismatch
  domain: message
  optional: true

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ sample_rate_hz > 0 }
- ${ samples >= 256 }
- ${ settle_samples >= 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.live_calibrator(
        ${array}, ${frequency_hz}, ${sample_rate_hz}, ${path}, measuring=${measuring},
        samples=${samples}, settle_samples=${settle_samples}, interleaved=${interleaved})
  callbacks:
  - set_measuring(${measuring})
  - set_frequency(${frequency_hz})

documentation: >-
  Measures each channel's delay, gain and phase whenever it is told that one signal is being fed
  to all of them. Inputs: the radio's channels, before the Channel Aligner.


  It skips Settling Samples, then uses up to Samples; delays may reach a quarter of those. Save To
  names a calibration file, which gains the result for this frequency in hertz.


  Message measure: true or false, bare or in a pair, as a toggle button sends. Message mismatch:
  the result, for the Channel Aligner, which holds it.

file_format: 1
