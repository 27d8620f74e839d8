# Four whips for 145 MHz on a car's roof.
format: 1
model: {type: nec, deck: car_roof.nec, polarisation: vertical, load_ohm: 50}
