variables:
  a: {lower: 0.5, upper: 10, start: 3}
  b: {lower: 0.5, upper: 10, start: 2}
elements:
  sloped:
    model: {command: ./simulate sloped, protocol: dakota, inputs: [b], outputs: [cost], gradients: true}
    minimize: cost
  plain:
    parent: sloped
    model: {command: ./simulate plain, protocol: dakota, inputs: [a, b], outputs: [load]}
    minimize: a^2
    constraints: {strength: load <= 3}
