# The start lies at a local minimum of the violation, so the solve must leave it.
variables: {x: {lower: -3, upper: 3, start: 0, scale: 2}}
elements:
  all:
    model: {command: ./predict dip, protocol: dakota, inputs: [x], outputs: [lift]}
    minimize: x^2
    constraints: [lift >= 2]
