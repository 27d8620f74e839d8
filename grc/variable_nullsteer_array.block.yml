id: variable_nullsteer_array
label: Antenna Array
category: '[nullsteer]'
flags: [show_id, python]

parameters:
- id: layout
  label: Layout
  dtype: string
  default: line
  options: [line, circle, grid, custom, file]
  option_labels: [Line, Circle, Grid, Listed positions, From an array file]
- id: path
  label: Array File
  dtype: file_open
  hide: ${ 'none' if layout == 'file' else 'all' }
- id: count
  label: Elements
  dtype: int
  default: '4'
  hide: ${ 'none' if layout in ('line', 'circle') else 'all' }
- id: rows
  label: Rows
  dtype: int
  default: '2'
  hide: ${ 'none' if layout == 'grid' else 'all' }
- id: columns
  label: Columns
  dtype: int
  default: '2'
  hide: ${ 'none' if layout == 'grid' else 'all' }
- id: spacing_m
  label: Spacing (m)
  dtype: real
  default: '0.345'
  hide: ${ 'none' if layout in ('line', 'grid') else 'all' }
- id: radius_m
  label: Radius (m)
  dtype: real
  default: '0.2'
  hide: ${ 'none' if layout == 'circle' else 'all' }
- id: order
  label: Numbering
  dtype: string
  default: counter-clockwise
  options: [counter-clockwise, clockwise]
  hide: ${ 'none' if layout == 'circle' else 'all' }
- id: positions_m
  label: Positions (m)
  dtype: raw
  default: '[[0, 0, 0], [0.345, 0, 0]]'
  hide: ${ 'none' if layout == 'custom' else 'all' }
- id: element
  label: Element
  dtype: string
  default: isotropic
  options: [isotropic, dipole, monopole]
  hide: ${ 'none' if layout != 'file' else 'all' }
- id: length_m
  label: Wire Length (m)
  dtype: real
  default: '0.345'
  hide: ${ 'part' if layout != 'file' and element != 'isotropic' else 'all' }
- id: wire_radius_m
  label: Wire Radius (m)
  dtype: real
  default: '0.0035'
  hide: ${ 'part' if layout != 'file' and element != 'isotropic' else 'all' }
- id: load_ohm
  label: Load (ohm)
  dtype: real
  default: '50'
  hide: ${ 'part' if layout != 'file' and element != 'isotropic' else 'all' }
- id: calibration
  label: Calibration File
  dtype: file_open
  hide: ${ 'none' if calibration else 'part' }

value: >-
  ${ nullsteer.load_array(path, calibration) if layout == 'file' else nullsteer.make_array(
  dict(type=layout, **dict(
  line=dict(count=count, spacing_m=spacing_m),
  circle=dict(count=count, radius_m=radius_m, order=order),
  grid=dict(rows=rows, columns=columns, spacing_m=spacing_m),
  custom=dict(positions_m=positions_m))[layout]),
  dict(type=element, length_m=length_m, radius_m=wire_radius_m, load_ohm=load_ohm),
  calibration) }

asserts:
- ${ layout != 'file' or path }
- ${ layout not in ('line', 'circle') or 2 <= count <= 64 }
- ${ layout != 'grid' or 2 <= rows * columns <= 64 }
- ${ spacing_m > 0 and radius_m > 0 }
- ${ element == 'isotropic' or 0 < wire_radius_m < length_m / 10 }

templates:
  imports: from gnuradio import nullsteer
  var_make: |-
    <% kind = layout.strip("'\"") %>\
    self.${id} = ${id} = \
    % if kind == 'file':
    nullsteer.load_array(${path}, ${calibration})
    % else:
    nullsteer.make_array(
        % if kind == 'line':
        dict(type='line', count=${count}, spacing_m=${spacing_m}),
        % elif kind == 'circle':
        dict(type='circle', count=${count}, radius_m=${radius_m}, order=${order}),
        % elif kind == 'grid':
        dict(type='grid', rows=${rows}, columns=${columns}, spacing_m=${spacing_m}),
        % else:
        dict(type='custom', positions_m=${positions_m}),
        % endif
        dict(type=${element}, length_m=${length_m}, radius_m=${wire_radius_m}, load_ohm=${load_ohm}),
        ${calibration})
    % endif

documentation: >-
  Describes the antennas once. Other nullsteer blocks take this block's ID as their Array, and
  their ports follow it.


  Lengths are in metres. A line lies along +x from element 0, so its broadside is 90°. A circle
  has element 0 on +x; a KrakenSDR's is numbered clockwise. Row n of listed positions is channel
  n.


  Wires are vertical, and their mutual coupling is solved by the method of moments. A monopole
  stands on perfect ground, and its length is the whip's.


  A calibration file corrects the coupling for every block. Its delays and gains are taken out by
  a Channel Aligner, which goes first.

file_format: 1
