id: nullsteer_coupling_compensator
label: Coupling Compensator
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
- id: elevation_deg
  label: Elevation (°)
  dtype: real
  default: '0'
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

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ len(array) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(array) }

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ frequency_hz > 0 }
- ${ -90 < elevation_deg < 90 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.coupling_compensator(${array}, ${frequency_hz}, ${elevation_deg}, interleaved=${interleaved})
  callbacks:
  - set_array(${array})
  - set_frequency(${frequency_hz})
  - set_elevation(${elevation_deg})

documentation: >-
  Undoes mutual coupling, for blocks that assume ideal antennas. The nullsteer beamformers do this
  themselves.


  Inputs: the measured channels, in volts. Outputs: the field at each element with the array
  absent, in V/m, for waves from the given elevation in degrees.


  An rx_freq tag on the first input moves the model at that sample.

file_format: 1
