# The ground is flat around the optimum, so the solve looks to each side of it.
variables:
  x: {lower: -3, upper: 3, start: -1}
  y: {lower: -3, upper: 3, start: 1}
elements:
  all:
    model: {command: ./predict trough, protocol: dakota, inputs: [x, y], outputs: [cost]}
    minimize: cost
