id: nullsteer_known_combiner
label: Known Waveform Combiner
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: channels
  label: Channels
  dtype: int
  default: '5'
- id: waveform
  label: Waveform
  dtype: raw
  default: preamble
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
- id: source
  label: Source
  dtype: int
  default: '-1'
  hide: ${ 'part' if source == -1 else 'none' }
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
  vlen: ${ channels if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else channels }
- id: freeze
  domain: message
  optional: true
- id: source
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex
- id: status
  domain: message
  optional: true
- id: weights
  domain: message
  optional: true

asserts:
- ${ 2 <= channels <= 64 }
- ${ sample_rate_hz >= 0 }
- ${ 0 < len(waveform) <= 32768 }
- ${ source >= -1 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.known_combiner(${channels}, ${waveform}, ${sample_rate_hz}, interleaved=${interleaved}, frozen=${frozen}, source=${source})
  callbacks:
  - set_frozen(${frozen})
  - set_source(${source})

documentation: >-
  Keeps the signal that holds a preamble, a pilot or a spreading code that you know. Waveform is
  its samples at this rate, centred on 0 Hz: a Modulate Vector variable, say, or
  nullsteer.load_waveform('preamble.cf32', samp_rate). Its time and carrier offset are found.
  Each packet gets weights for its own transmitter, from the waveform's first sample.


  That sample has the tag occurrence, a dictionary with sample, time_s, carrier_offset_hz and
  sinr_db. Until there is one, the best antenna is passed on and the status says so.


  It needs no array and no calibration. Channels is the number of inputs. Sample Rate keeps the
  wait short on a slow stream; 0 is unknown.


  Message status: what is being done and why, the sources, the levels, and any warnings.


  Source is the number, from the status, of the source to keep; -1 leaves the choice to the block.
  Message source: such a number, bare or in a pair, does the same.


  Frozen holds the present weights, or the first that are learned; a check box can switch it.
  Message freeze: true or false, bare or in a pair, does the same.


  Message weights: all that makes the output, for a Weight Applier or a Pattern Sink.

file_format: 1
