id: nullsteer_bearing_sink
label: QT GUI Bearing Sink
category: '[nullsteer]/Live Views'
flags: [python]

parameters:
- id: range_db
  label: Range (dB)
  dtype: real
  default: '60'
  hide: part
- id: history
  label: History
  dtype: int
  default: '100'
  category: Advanced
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
- id: spectrum
  domain: message
  optional: true

asserts:
- ${ range_db > 0 }
- ${ 2 <= history <= 10000 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.bearing_sink(${range_db}, ${history}, ${angles}, ${title})
    self._${id}_win = self.${id}.widget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: >-
  Draws the bearing spectrum in dB over its floor, above a waterfall of the last History updates.
  Angles sets the labels, in degrees.


  Message spectrum: from a Direction Finder.

file_format: 1
