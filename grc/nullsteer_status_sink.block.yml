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
    nullsteer.status_sink(${title})
    self._${id}_win = self.${id}.widget()
    ${gui_hint() % ('self._%s_win' % id)}

documentation: >-
  Shows the method in use and why, the suppression in dB, each channel's level in dB, and any
  warnings.


  Message status: from a Beamformer.

file_format: 1
