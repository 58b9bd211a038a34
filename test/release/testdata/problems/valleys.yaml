# The file's start lies in the poorer of two valleys.
variables:
  x: {lower: -3, upper: 3, start: 1}
  y: {lower: -3, upper: 3, start: 1}
elements:
  top: {minimize: (x^2 - 2)^2 + x}
  part: {parent: top, minimize: (y - x)^2 + y^2/4}
