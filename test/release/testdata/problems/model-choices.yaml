variables:
  x: {lower: 1, upper: 9, integer: true, start: 8}
  y: {values: [1, 1.5, 2, 3], start: 1}
  z: {lower: 0.5, upper: 6, start: 5}
elements:
  top: {minimize: 1.3*x + 1.5*y^2 + z^2}
  span:
    parent: top
    model: {command: ./predict sag, protocol: dakota, inputs: [x, y, z], outputs: [sag]}
    constraints: {stiff: sag <= 1}
