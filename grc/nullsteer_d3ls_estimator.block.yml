id: nullsteer_d3ls_estimator
label: D3LS Weight Estimator
category: '[nullsteer]/Nulling'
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
- id: look_az_deg
  label: Look Direction (°)
  dtype: real
  default: '90'
- id: angles
  label: Angles
  dtype: string
  default: azimuth
  options: [azimuth, compass, broadside]
  option_labels: ['Azimuth (counter-clockwise from +x)', 'Compass (clockwise from +x)', From broadside]
  hide: ${ 'part' if angles == 'azimuth' else 'none' }
- id: look_el_deg
  label: Look Elevation (°)
  dtype: real
  default: '0'
  hide: part
- id: block
  label: Block (snapshots)
  dtype: int
  default: '1'
- id: form
  label: D3LS Form
  dtype: string
  default: forward-backward
  options: [forward-backward, forward, backward]
  category: Advanced
  hide: part
- id: taps
  label: D3LS Taps
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: constraint_offsets_deg
  label: Look Constraints (°)
  dtype: real_vector
  default: '[]'
  category: Advanced
  hide: part
- id: frozen
  label: Frozen
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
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
- id: look
  domain: message
  optional: true
- id: freeze
  domain: message
  optional: true

outputs:
- label: weights
  domain: stream
  dtype: complex
  vlen: ${ len(array) }
- id: weights
  domain: message
  optional: true

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ frequency_hz > 0 }
- ${ -90 <= look_el_deg <= 90 }
- ${ block >= 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.d3ls_estimator(
        ${array}, ${frequency_hz}, nullsteer.to_azimuth(${look_az_deg}, ${angles}), ${look_el_deg}, interleaved=${interleaved}, frozen=${frozen},
        block=${block}, form=${form}, taps=${taps}, constraint_offsets_deg=${constraint_offsets_deg})
  callbacks:
  - set_array(${array})
  - set_frequency(${frequency_hz})
  - set_look(nullsteer.to_azimuth(${look_az_deg}, ${angles}), ${look_el_deg})
  - set_frozen(${frozen})

documentation: >-
  Direct-data-domain least squares: weights from one snapshot, or from a block of them, on a
  uniform line. It finds the noise level itself.


  Inputs: the measured channels. Output: a vector of weights for each snapshot, with the coupling
  compensation included. Give the same channels and this output to a Weight Applier with streamed
  weights.


  Taps is one more than the number of nulls; 0 gives the most. Look Constraints are azimuths from
  the look direction, in degrees, at which the gain is held.


  Message look: an azimuth in degrees, as a number or as a pair (name . number) from a slider or
  edit box, or a dictionary with look_az_deg and look_el_deg. An rx_freq tag moves the model at
  that sample.


  Message weights: a PDU of the latest weights, about every 4096 samples.


  Frozen holds the present weights, or the first that are learned; a check box can switch it.
  Message freeze: true or false, bare or in a pair, does the same.

file_format: 1
