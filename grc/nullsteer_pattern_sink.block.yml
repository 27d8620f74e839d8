id: nullsteer_pattern_sink
label: QT GUI Pattern Sink
category: '[nullsteer]/Live Views'
flags: [python]

parameters:
- id: array
  label: Array
  dtype: raw
  default: array
- id: polar
  label: Polar
  dtype: bool
  default: 'True'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: range_db
  label: Range (dB)
  dtype: real
  default: '60'
  hide: part
- id: angles
  label: Angles
  dtype: string
  default: azimuth
  options: [azimuth, compass, broadside]
  option_labels: ['Azimuth (counter-clockwise from +x)', 'Compass (clockwise from +x)', From broadside]
  hide: ${ 'part' if angles == 'azimuth' else 'none' }
- id: title
  label: Title
  dtype: string
  default: ''
  hide: part
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- id: weights
  domain: message
  optional: true
- id: bearings
  domain: message
  optional: true

outputs:
- id: look
  domain: message
  optional: true

asserts:
- ${ range_db > 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.pattern_sink(${array}, ${polar}, ${range_db}, ${angles}, ${title})
    self._${id}_win = self.${id}.widget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: >-
  Draws the pattern of the coupled array in dB under its peak, with the look direction in green
  and the bearings in red. Angles sets the labels.


  Message weights: from a Beamformer, an estimator or a Null Steerer. Message bearings: from a
  Direction Finder. Message look: sent on a click, as the pair (look_az_deg . azimuth in degrees).

file_format: 1
