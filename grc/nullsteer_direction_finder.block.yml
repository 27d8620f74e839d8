id: nullsteer_direction_finder
label: Direction Finder
category: '[nullsteer]/Bearings'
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
- id: method
  label: Method
  dtype: string
  default: music
  options: [music, capon, pencil, root-music, esprit]
  option_labels: [MUSIC, Capon, Matrix pencil, Root-MUSIC, ESPRIT]
- id: sources
  label: Sources
  dtype: int
  default: '0'
- id: sector_deg
  label: Sector (°)
  dtype: real_vector
  default: '[0, 360]'
  hide: part
- id: angles
  label: Angles
  dtype: string
  default: azimuth
  options: [azimuth, compass, broadside]
  option_labels: ['Azimuth (counter-clockwise from +x)', 'Compass (clockwise from +x)', From broadside]
  hide: ${ 'part' if angles == 'azimuth' else 'none' }
- id: elevations_deg
  label: Elevations (°)
  dtype: real_vector
  default: '[0, 0]'
  category: Advanced
  hide: part
- id: snapshots
  label: Snapshots
  dtype: int
  default: '4096'
  category: Advanced
  hide: part
- id: interval
  label: Interval (samples)
  dtype: int
  default: '262144'
  category: Advanced
  hide: part
- id: forward_backward
  label: Forward-Backward
  dtype: enum
  default: 'None'
  options: ['None', 'True', 'False']
  option_labels: [As suits the method, 'Yes', 'No']
  category: Advanced
  hide: part
- id: subarray
  label: Smoothing Sub-array
  dtype: int
  default: '0'
  category: Advanced
  hide: part
- id: offset_hz
  label: Passband Offset (Hz)
  dtype: real
  default: '0'
  category: Passband
  hide: part
- id: width_hz
  label: Passband Width (Hz)
  dtype: real
  default: '0'
  category: Passband
  hide: part
- id: sample_rate_hz
  label: Sample Rate (Hz)
  dtype: real
  default: '0'
  category: Passband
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

outputs:
- id: bearings
  domain: message
  optional: true
- id: spectrum
  domain: message
  optional: true

asserts:
- ${ 2 <= len(array) <= 64 }
- ${ frequency_hz > 0 }
- ${ 0 <= sources < len(array) }
- ${ len(sector_deg) == 2 and len(elevations_deg) == 2 }
- ${ 1 <= snapshots <= interval }

templates:
  imports: from gnuradio import nullsteer
  make: |-
    nullsteer.direction_finder(
        ${array}, ${frequency_hz}, ${snapshots}, ${interval}, interleaved=${interleaved},
        sample_rate_hz=${sample_rate_hz}, width_hz=${width_hz}, offset_hz=${offset_hz},
        method=${method}, sources=${sources}, sector_deg=nullsteer.to_sector(${sector_deg}, ${angles}),
        elevations_deg=${elevations_deg}, forward_backward=${forward_backward}, subarray=${subarray})
  callbacks:
  - set_frequency(${frequency_hz})

documentation: >-
  Finds where the signals come from, through the coupled and calibrated model. Inputs: one aligned
  channel for each element. It looks at Snapshots out of every Interval samples, and follows
  rx_freq tags.


  Sources of 0 counts them. Only bearings inside Sector are reported, which settles a line's
  mirror. MUSIC and Capon take any layout; the others need a line, real or virtual, and the pencil
  parts coherent sources.


  It watches every sample, and also reports when something comes on within an interval. With a
  Passband Width and the Sample Rate, it looks only at that slice of the band.


  Message bearings: a dictionary with the vectors azimuths_deg, elevations_deg, powers_db and
  ambiguities_deg, strongest first. Sent to a look port, it steers at the strongest. Message
  spectrum: a PDU of 720 levels in dB, from azimuth 0° in steps of 0.5°.

file_format: 1
