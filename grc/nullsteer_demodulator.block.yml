id: nullsteer_demodulator
label: Demodulator
category: '[nullsteer]/Sources and Sinks'
flags: [python]

parameters:
- id: mode
  label: Mode
  dtype: string
  default: fm
  options: [fm, wfm, am, usb, lsb]
- id: sample_rate_hz
  label: Input Rate (Hz)
  dtype: real
  default: samp_rate
- id: width_hz
  label: Width (Hz)
  dtype: real
  default: '0'

inputs:
- label: in
  domain: stream
  dtype: complex

outputs:
- label: out
  domain: stream
  dtype: float

asserts:
- ${ 0 <= width_hz <= sample_rate_hz }

templates:
  imports: from gnuradio import nullsteer
  make: nullsteer.demodulator(${mode}, ${sample_rate_hz}, ${width_hz})

documentation: >-
  Turns a passband that is centred on 0 Hz into sound at 48 kHz, within ±1 whatever the input's
  level. Mode is narrow or broadcast FM (mono), AM, or a sideband, whose carrier is at the
  passband's edge. Input Rate and Width are the passband's; a width of 0 is the mode's usual one.

file_format: 1
