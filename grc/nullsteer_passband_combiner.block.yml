id: nullsteer_passband_combiner
label: Passband Combiner
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: channels
  label: Channels
  dtype: int
  default: '2'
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
- id: warning
  domain: message
  optional: true
- id: weights
  domain: message
  optional: true

asserts:
- ${ 2 <= channels <= 64 }
- ${ width_hz > 0 }
- ${ abs(offset_hz) + width_hz / 2 <= sample_rate_hz / 2 }
- ${ 0 <= decimation <= sample_rate_hz / width_hz }
- ${ frequency_hz >= 0 }
- ${ source >= -1 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.passband_combiner(${channels}, ${sample_rate_hz}, ${width_hz}, ${offset_hz}, ${decimation}, ${frequency_hz}, hold_frequency=${hold_frequency}, interleaved=${interleaved}, frozen=${frozen}, source=${source})
  callbacks:
  - set_frequency(${frequency_hz})
  - set_offset(${offset_hz})
  - set_width(${width_hz})
  - set_frozen(${frozen})
  - set_source(${source})

documentation: >-
  Keeps the signal that lives in a passband, and nulls what also shows beside it: a power supply's
  hash, a wide jammer, a neighbour's splatter. With no interference it combines the antennas for
  the most signal, and follows fading. It needs no array and no calibration.


  Channels is the number of inputs. Offset is the passband's centre, in hertz from the input's, and
  Width is its full width; make it just cover the signal. The output is centred on 0 Hz, and its
  rate is Input Rate / Decimation. A decimation of 0 chooses a rate of about twice Width.


  Input's Centre is the radio's frequency, for a source that sends no rx_freq tag. On a Retune, Keep
  says whether the passband moves with the radio.


  Message status: what is being done and why, the sources, the levels, and any warnings. Message
  warning: a sentence about bad samples, a wrong rate, or a band that the radio has left.


  Source is the number, from the status, of the source to keep; -1 leaves the choice to the block.
  Message source: such a number, bare or in a pair, does the same.


  Frozen holds the present weights, or the first that are learned; a check box can switch it.
  Message freeze: true or false, bare or in a pair, does the same.


  Message weights: all that makes the output, for a Weight Applier or a Pattern Sink.

file_format: 1
