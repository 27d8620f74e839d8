id: nullsteer_demodulator
label: Demodulator
category: '[nullsteer]/Sources and Sinks'
flags: [python]

parameters:
- id: mode
  label: Mode
  dtype: string
  default: fm
  options: [fm, wfm, am, usb, lsb, cw, fm-flat]
- id: sample_rate_hz
  label: Input Rate (Hz)
  dtype: real
  default: samp_rate
- id: width_hz
  label: Width (Hz)
  dtype: real
  default: '0'
- id: pitch_hz
  label: Pitch (Hz)
  dtype: raw
  default: None
  hide: ${ 'none' if mode == 'cw' else 'all' }
- id: deemphasis_us
  label: De-emphasis (µs)
  dtype: raw
  default: None
  hide: ${ 'part' if mode in ('fm', 'wfm') else 'all' }
- id: fixed_gain_db
  label: Fixed Gain (dB)
  dtype: raw
  default: None
  hide: ${ 'all' if 'fm' in mode else 'part' }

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
  make: nullsteer.demodulator(${mode}, ${sample_rate_hz}, ${width_hz}, ${pitch_hz}, ${deemphasis_us}, ${fixed_gain_db})

documentation: >-
  Turns a passband that is centred on 0 Hz into sound at 48 kHz, within ±1 whatever the input's
  level. Mode is narrow or broadcast FM (mono), AM, a sideband, whose carrier is at the
  passband's edge, CW, or FM with no filter for a decoder. Input Rate and Width are the passband's;
  a width of 0 is the mode's usual one.


  With None, the Pitch is 700 Hz, the De-emphasis is 75 µs, and the gain is automatic. For a
  squelch, use the Receiver block, which knows the SINR.

file_format: 1
