id: nullsteer_band_combiner
label: Band Combiner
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
- ${ sample_rate_hz > 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.band_combiner(${channels}, ${sample_rate_hz}, interleaved=${interleaved}, frozen=${frozen})
  callbacks:
  - set_frozen(${frozen})

documentation: >-
  Cleans a whole busy band. It nulls what is wide and steady, such as a power supply's hash with its
  harmonics, and combines the antennas for each signal by itself, following its fading. The output
  has the input's rate and a flat noise floor.


  It needs no array and no calibration. Channels is the number of inputs. Sample Rate says how wide
  a signal can be: a third of the band, or 500 kHz where the band can hold broadcast FM. So put a
  Passband after it, and not before.


  Message status: what is being done and why, the levels, and any warnings.


  Frozen holds the present weights, or the first that are learned; a check box can switch it.
  Message freeze: true or false, bare or in a pair, does the same.


  Message weights: all that makes the output, for a Weight Applier or a Pattern Sink.

file_format: 1
