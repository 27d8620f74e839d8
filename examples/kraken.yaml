# Five quarter-wave whips for 433.92 MHz, with neighbours 0.33 wavelength apart.
format: 1
layout: {type: circle, count: 5, radius_m: 0.194, order: clockwise}
element: {type: monopole, length_m: 0.173, radius_m: 0.0015}
