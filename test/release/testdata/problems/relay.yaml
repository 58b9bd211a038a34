# As chain.yaml, but the start takes two models in turn.
variables:
  x: {lower: 0.1, upper: 5, start: 1}
  y: {lower: 0, upper: 20}
  z: {lower: 0, upper: 100}
elements:
  top: {minimize: z}
  user:
    parent: top
    model: {command: ./predict bowl, protocol: dakota, inputs: [y], outputs: [loss]}
    constraints: [z == loss]
  maker:
    parent: user
    model: {command: ./predict double, protocol: dakota, inputs: [x], outputs: [made]}
    minimize: x^2
    constraints: [y == made]
