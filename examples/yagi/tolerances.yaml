# The antenna of yagi.yaml, as it is really built: each rod is cut, and each hole is drilled, a little off.
# Each limit must hold in 95 of 100 antennas.
reliability: 0.95
parameters:
  tolerance: {value: 1, unit: mm}  # a standard deviation
variables:
  len: {size: 5, unit: mm, scatter: {normal: tolerance}}
  gap: {size: 4, unit: mm, scatter: {normal: tolerance}}
elements:
  yagi: {use: yagi.yaml, with: {len: len, gap: gap}}
