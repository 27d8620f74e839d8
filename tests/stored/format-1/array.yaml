format: 1
layout: {type: custom, positions_m: [[0, 0, 0], [0.5, 0, 0], [1.0, 0, 0]]}
element: {type: dipole, length_m: 0.5, radius_m: 0.005, load_ohm: [50, -5], basis_functions: 7}
