id: nullsteer_receiver_block
label: Receiver
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: channels
  label: Channels
  dtype: int
  default: '2'
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: frequency_hz
  label: Input's Centre (Hz)
  dtype: real
  default: '0'
  hide: part
- id: offset_hz
  label: Offset (Hz)
  dtype: real
  default: '0'
- id: width_hz
  label: Width (Hz)
  dtype: real
  default: 12.5e3
- id: cue
  label: Cue
  dtype: raw
  default: '{}'
- id: demodulate
  label: Output
  dtype: enum
  default: "'fm'"
  options: [None, "'fm'", "'wfm'", "'am'", "'usb'", "'lsb'", "'cw'", "'fm-flat'"]
  option_labels: [I/Q, FM, Broadcast FM, AM, USB, LSB, CW, Flat FM]
- id: squelch_db
  label: Squelch (dB)
  dtype: raw
  default: None
- id: frozen
  label: Frozen
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
  hide: part
- id: array
  label: Array
  dtype: raw
  default: None
  hide: part
- id: settings
  label: More Passbands
  dtype: file_open
  default: ''
  hide: ${ 'none' if settings else 'part' }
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
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }

outputs:
- label: out
  domain: stream
  dtype: ${ 'complex' if demodulate == 'None' else 'float' }
- id: status
  domain: message
  optional: true

asserts:
- ${ 2 <= channels <= 64 }
- ${ 0 < width_hz <= sample_rate_hz }
- ${ isinstance(cue, dict) }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.receiver_block(${channels}, ${sample_rate_hz}, ${frequency_hz}, ${array}, ${settings}, ${interleaved}, offset_hz=${offset_hz}, width_hz=${width_hz}, demodulate=${demodulate}, squelch_db=${squelch_db}, frozen=${frozen}, cue=${cue})
  callbacks:
  - "set_passband(**{'offset_hz': ${offset_hz}, 'width_hz': ${width_hz}})"
  - "set_passband(**{'squelch_db': ${squelch_db}, 'frozen': ${frozen}})"
  - set_cue(${cue})

documentation: >-
  The whole receiver of `nullsteer run`: a passband, its cue, a squelch and a demodulator. Sound
  comes out at 48 kHz, and I/Q at about twice the first Width. Offset is that of the carrier.


  Cue holds any other keys of a passband in a settings file. With none, the signal is kept by its
  frequency. Others are {'bursts': True}, {'whole_band': True}, {'sense': [3, 4]},
  {'known': 'preamble.cf32'}, {'signature': [1, 1j]}, {'weights': 'w.json'} and, with an Array,
  {'look_deg': 80}. It may hold {'pitch_hz': 600} or {'source': 1} too.


  Squelch is the SINR that opens it, such as 6, or None. Frozen holds the weights. These, the
  Offset, the Width and the Cue can change while it runs.


  More Passbands is a settings file. Its passbands share this block's work on the input, and each
  goes to its own output. Their files are complete when the flowgraph stops.


  Message status: what is being done and why, the sources, the SINR, and any warnings.

file_format: 1
