# The start of y is computed by a model.
parameters: {price: 1}
variables:
  x: {lower: 0.1, upper: 5, start: 1}
  y: {lower: 0, upper: 20}
elements:
  user:
    model: {command: ./predict bowl, protocol: dakota, inputs: [y], outputs: [loss]}
    minimize: loss
  maker:
    parent: user
    model: {command: ./predict double, protocol: dakota, inputs: [x], outputs: [made]}
    minimize: price*x^2
    constraints: [y == made]
