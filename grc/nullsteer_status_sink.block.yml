id: nullsteer_status_sink
label: QT GUI Status Sink
category: '[nullsteer]/Live Views'
flags: [python]

parameters:
- id: title
  label: Title
  dtype: string
  default: ''
  hide: part
- id: angles
  label: Angles
  dtype: string
  default: azimuth
  options: [azimuth, compass, broadside]
  option_labels: ['Azimuth (counter-clockwise from +x)', 'Compass (clockwise from +x)', From broadside]
  hide: ${ 'part' if angles == 'azimuth' else 'none' }
- id: gui_hint
  label: GUI Hint
  dtype: gui_hint
  hide: part

inputs:
- id: status
  domain: message
  optional: true

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.status_sink(${title}, ${angles})
    self._${id}_win = self.${id}.widget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: >-
  Shows the method in use and why, the suppression in dB, each channel's level in dB, any warnings,
  and up to five sources: the one that is kept and the strongest. A source's number is what a
  combiner's Source takes. Angles says how their bearings are shown.


  Message status: from a Beamformer.

file_format: 1
