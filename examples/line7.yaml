# Seven half-wave dipoles, half a wavelength apart at 433.92 MHz.
format: 1
layout: {type: line, count: 7, spacing_m: 0.345}
element: {type: dipole, length_m: 0.345, radius_m: 0.0035, load_ohm: 50}
