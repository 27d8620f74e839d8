id: nullsteer_passband
label: Passband
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: channels
  label: Channels
  dtype: int
  default: 'len(array)'
- id: sample_rate_hz
  label: Input Rate (Hz)
  dtype: real
  default: samp_rate
- id: offset_hz
  label: Offset (Hz)
  dtype: real
  default: '0'
- id: width_hz
  label: Width (Hz)
  dtype: real
  default: 12.5e3
- id: decimation
  label: Decimation
  dtype: int
  default: '0'
- id: frequency_hz
  label: Input's Centre (Hz)
  dtype: real
  default: '0'
  category: Advanced
  hide: part
- id: hold_frequency
  label: On a Retune, Keep
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: [The offset, The frequency on the air]
  category: Advanced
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
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }

outputs:
- label: out
  domain: stream
  dtype: complex
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }
- id: warning
  domain: message
  optional: true

asserts:
- ${ 1 <= channels <= 64 }
- ${ width_hz > 0 }
- ${ abs(offset_hz) + width_hz / 2 <= sample_rate_hz / 2 }
- ${ 0 <= decimation <= sample_rate_hz / width_hz }
- ${ frequency_hz >= 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.passband(${channels}, ${sample_rate_hz}, ${width_hz}, ${offset_hz}, ${decimation}, ${frequency_hz}, hold_frequency=${hold_frequency}, interleaved=${interleaved})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_offset(${offset_hz})
  - set_width(${width_hz})

documentation: >-
  Keeps one slice of the spectrum on every channel, moves it to 0 Hz and decimates it, so that the
  beamformer spends no null on a neighbour. It goes after the Channel Aligner and before the
  Beamformer. Inputs and outputs: one for each channel.


  Offset is the slice's centre, in hertz from the input's. The gain is flat over Width, and 80 dB
  down from 0.625 of Width off centre. The output's rate is Input Rate / Decimation, and must be
  Width or more. A decimation of 0 chooses a rate of about twice Width; give a number when the
  blocks that follow need to know the rate.


  Input's Centre is the radio's frequency, for a source that sends no rx_freq tag. Once it is
  known, the output's rx_freq tag tells the beamformer the passband's frequency on the air.


  Message warning: a sentence about bad samples, a wrong rate, or a band that the radio has left.

file_format: 1
