id: nullsteer_null_steerer
label: Null Steerer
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
- id: nulls
  label: Nulls (°)
  dtype: real_vector
  default: '[45]'
- id: width_deg
  label: Null Width (°)
  dtype: real
  default: '0'
- id: depth_db
  label: Depth (dB)
  dtype: real
  default: '0'
  hide: part
- id: method
  label: Method
  dtype: string
  default: optimal
  options: [optimal, gradient, sinc, progressive, progressive-short]
  hide: part
- id: taper
  label: Taper
  dtype: string
  default: uniform
  category: Advanced
  hide: part
- id: phase_step_deg
  label: Phase Step (°)
  dtype: real
  default: '0'
  category: Advanced
  hide: part
- id: amplitude_step
  label: Amplitude Step
  dtype: real
  default: '0'
  category: Advanced
  hide: part
- id: table
  label: Table File
  dtype: file_open
  category: Advanced
  hide: part

inputs:
- id: look
  domain: message
  optional: true
- id: nulls
  domain: message
  optional: true

outputs:
- id: weights
  domain: message
  optional: true

asserts:
- ${ frequency_hz > 0 }
- ${ len(nulls) < len(array) }
- ${ 0 <= width_deg <= 180 }
- ${ 0 <= depth_db <= 250 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.null_steerer(
        ${array}, ${frequency_hz}, nullsteer.to_azimuth(${look_az_deg}, ${angles}), ${look_el_deg},
        nulls=[nullsteer.to_azimuth(a, ${angles}) for a in ${nulls}], width_deg=${width_deg}, depth_db=${depth_db},
        method=${method}, taper=${taper}, phase_step_deg=${phase_step_deg}, amplitude_step=${amplitude_step}, table=${table})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_look(nullsteer.to_azimuth(${look_az_deg}, ${angles}), ${look_el_deg})
  - set_nulls([nullsteer.to_azimuth(a, ${angles}) for a in ${nulls}])
  - set_shape(${width_deg}, ${depth_db})

documentation: >-
  Designs weights with nulls in known directions, for the coupled array, and sends them to a
  Weight Applier. It works on its own thread, so the stream never waits. A request that cannot be
  met is logged, and the last weights stay.


  Angles are in degrees. Depth of 0 is the method's own goal. With a Table File from nullsteer
  design, it looks up the nearest look direction and first null instead.


  Message look: an azimuth, bare or in a pair. Message nulls: one azimuth or a vector of them,
  bare or in a pair; or the Direction Finder's bearings, of which all outside the main beam are
  nulled. Message weights: a PDU of the complex weights.

file_format: 1
