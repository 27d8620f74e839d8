id: nullsteer_weight_applier
label: Weight Applier
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: weights
  label: Weights
  dtype: complex_vector
  default: '[0.25] * 4'
- id: streamed
  label: Streamed Weights
  dtype: bool
  default: 'False'
  options: ['False', 'True']
  option_labels: ['No', 'Yes']
- id: output
  label: Output
  dtype: int
  default: '0'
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
  vlen: ${ len(weights) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(weights) }
- label: w
  domain: stream
  dtype: complex
  vlen: ${ len(weights) }
  hide: ${ not streamed }
- id: weights
  domain: message
  optional: true

outputs:
- label: out
  domain: stream
  dtype: complex

asserts:
- ${ 2 <= len(weights) <= 64 }
- ${ output >= 0 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.weight_applier(${weights}, streamed=${streamed}, interleaved=${interleaved}, output=${output})
  callbacks:
  - set_weights(${weights})

documentation: >-
  Forms y = wᴴx. Inputs: one channel for each weight. Output: their weighted sum.


  Message weights: a complex vector, bare or in a PDU. A stream tag named weights on the first
  input does the same from exactly its sample. No sample ever mixes two sets. An adaptive block's
  message is taken whole, with its bands or taps and its delays. Of a Source Separator's weights,
  Output picks one source's.


  With Streamed Weights, the input w brings a vector of weights for each sample, and Weights only
  sets the number of channels.

file_format: 1
