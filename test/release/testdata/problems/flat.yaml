# The start of x is stationary and flat, and only a sounding finds the way down.
variables:
  x: {lower: -5, upper: 5, start: 0}
  y: {start: 4}
elements:
  top: {minimize: (y - 2)^2 + 1}
  cubic: {parent: top, minimize: x^3 + x^4/4 + y^2}
