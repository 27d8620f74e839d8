id: nullsteer_beamformer
label: Beamformer
category: '[nullsteer]/Nulling'
flags: [python]

parameters:
- id: array
  label: Array
  dtype: raw
  default: array
- id: frequency_hz
  label: Frequency (Hz)
  dtype: real
  default: frequency
- id: look_az_deg
  label: Look Direction (°)
  dtype: real
  default: '90'
- id: angles
  label: Angles
  dtype: string
  default: azimuth
  options: [azimuth, compass, broadside]
  option_labels: ['Azimuth (counter-clockwise from +x)', 'Compass (clockwise from +x)', From broadside]
  hide: ${ 'part' if angles == 'azimuth' else 'none' }
- id: look_el_deg
  label: Look Elevation (°)
  dtype: real
  default: '0'
  hide: part
- id: method
  label: Method
  dtype: string
  default: auto
  options: [auto, d3ls, mvdr, lcmv, robust, wideband, power-inversion, conventional]
  option_labels: [Automatic, D3LS, MVDR, LCMV, Robust, Wideband, Power inversion, Conventional]
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: samp_rate
  hide: part
- id: nulls
  label: Nulls (°)
  dtype: real_vector
  default: '[]'
  hide: ${ 'none' if method == 'lcmv' else 'all' }
- id: more_looks
  label: More Looks (°)
  dtype: real_vector
  default: '[]'
  category: Advanced
  hide: part
- id: more_looks_el_deg
  label: Their Elevations (°)
  dtype: real_vector
  default: '[]'
  category: Advanced
  hide: part
- id: look_tolerance_deg
  label: Look Tolerance (°)
  dtype: real
  default: '5'
  category: Advanced
  hide: part
- id: bands
  label: Sub-bands
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: block
  label: Block (snapshots)
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: form
  label: D3LS Form
  dtype: string
  default: forward-backward
  options: [forward-backward, forward, backward]
  category: Advanced
  hide: part
- id: taps
  label: D3LS Taps
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: constraint_offsets_deg
  label: Look Constraints (°)
  dtype: real_vector
  default: '[]'
  category: Advanced
  hide: part
- id: report_interval
  label: Report Interval
  dtype: int
  default: '65536'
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
  vlen: ${ len(array) if interleaved else 1 }
  multiplicity: ${ 1 if interleaved else len(array) }
- id: look
  domain: message
  optional: true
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
  multiplicity: ${ 1 + len(more_looks) }
- id: weights
  domain: message
  optional: true
- id: status
  domain: message
  optional: true

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ frequency_hz > 0 }
- ${ -90 <= look_el_deg <= 90 }
- ${ len(more_looks_el_deg) in (0, len(more_looks)) }
- ${ all(-90 <= each <= 90 for each in more_looks_el_deg) }
- ${ block >= 0 }
- ${ source >= -1 }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.beamformer(
        ${array}, ${frequency_hz}, nullsteer.to_azimuth(${look_az_deg}, ${angles}), ${look_el_deg}, interleaved=${interleaved}, frozen=${frozen}, source=${source},
        method=${method}, block=${block}, form=${form}, taps=${taps}, constraint_offsets_deg=${constraint_offsets_deg},
        sample_rate_hz=${sample_rate_hz}, look_tolerance_deg=${look_tolerance_deg}, bands=${bands},
        nulls=[nullsteer.to_azimuth(a, ${angles}) for a in ${nulls} if ${method} == 'lcmv'],
        more_looks=[(nullsteer.to_azimuth(a, ${angles}), e) for a, e in zip(${more_looks}, list(${more_looks_el_deg}) or [0] * 64)],
        report_interval=${report_interval})
  callbacks:
  - set_array(${array})
  - set_frequency(${frequency_hz})
  - set_look(nullsteer.to_azimuth(${look_az_deg}, ${angles}), ${look_el_deg})
  - |-
    set_options(**{'method': ${method}, 'block': ${block}, 'form': ${form}, 'taps': ${taps}, 'constraint_offsets_deg': ${constraint_offsets_deg},
        'sample_rate_hz': ${sample_rate_hz}, 'look_tolerance_deg': ${look_tolerance_deg}, 'bands': ${bands},
        'nulls': [nullsteer.to_azimuth(a, ${angles}) for a in ${nulls} if ${method} == 'lcmv'],
        'more_looks': [(nullsteer.to_azimuth(a, ${angles}), e) for a, e in zip(${more_looks}, list(${more_looks_el_deg}) or [0] * 64)]})
  - set_frozen(${frozen})
  - set_source(${source})

documentation: >-
  Undoes the antennas' coupling, nulls the interference and gives the wanted signal. Most
  flowgraphs need no other nullsteer block.


  Inputs: one coherent channel for each element. Output: the signal from the look direction,
  sample for sample; in V/m if the input is in volts and the array has a wire model.


  Angles says how Look Direction is meant; messages always hold azimuth, counter-clockwise from
  +x. Block is the number of snapshots behind one set of weights; 0 leaves it to the method. The
  automatic method seeks the signal within Look Tolerance of the look direction. Power inversion
  needs no direction. Each of More Looks adds an output. Their Elevations has one entry for each of
  them, or none if all are on the horizon.


  Array is an Antenna Array block, and Frequency is the signal's on the air. Look Elevation is up
  from the horizon. Method is best left automatic. Sample Rate lets each of the Sub-bands use the
  model at its own frequency; 0 sub-bands leaves their number to the method. Nulls are the fixed
  directions that LCMV nulls.


  D3LS Form says which ways the line is read, and D3LS Taps is one more than its nulls; 0 is the
  most. Look Constraints are offsets from the look direction at which D3LS and LCMV hold the gain.


  Message look: an azimuth in degrees, as a number or as a pair (name . number) from a slider or
  edit box, or a dictionary with look_az_deg and look_el_deg. An rx_freq tag moves the model at
  that sample.


  Message weights: a PDU of the complex weights, for y = wᴴx, with those of each band in its
  dictionary. Message status: what is being done and why, the sources, the levels, and any warnings
  with their codes. Both come every Report Interval samples.


  Source is the number, from the status, of the source to keep; -1 leaves the choice to the block.
  Message source: such a number, bare or in a pair, does the same.


  Frozen holds the present weights, or the first that are learned; a check box can switch it.
  Message freeze: true or false, bare or in a pair, does the same.

file_format: 1
