id: nullsteer_signature_combiner
label: Signature Combiner
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: signature
  label: Signature
  dtype: complex_vector
  default: '[1, 1j]'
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
  vlen: ${ len(signature) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(signature) }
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
- ${ 2 <= len(signature) <= 64 }
- ${ sample_rate_hz >= 0 }
- ${ source >= -1 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.signature_combiner(${signature}, ${sample_rate_hz}, interleaved=${interleaved}, frozen=${frozen}, source=${source})
  callbacks:
  - set_frozen(${frozen})
  - set_source(${source})

documentation: >-
  Keeps the source that has this Signature: a complex gain for each channel, at any common scale
  and phase. A status message lists each source's. The others are nulled.


  It needs no array and no calibration. There is an input for each gain. Sample Rate keeps the
  wait short on a slow stream; 0 is unknown.


  Message status: what is being done and why, the sources, the levels, and any warnings.


  Source is the number, from the status, of the source to keep; -1 leaves the choice to the block.
  Message source: such a number, bare or in a pair, does the same.


  Frozen holds the present weights, or the first that are learned; a check box can switch it.
  Message freeze: true or false, bare or in a pair, does the same.


  Message weights: all that makes the output, for a Weight Applier or a Pattern Sink.

file_format: 1
