variables:
  x: {lower: 1, upper: 9, start: 5}
  y: {lower: 1, upper: 3, start: 2}
  z: {lower: 0.5, upper: 6, start: 2}
elements:
  top:
    model: {command: ./predict bowl, protocol: dakota, inputs: [y], outputs: [loss]}
    minimize: x + z^2 + loss
  span:
    parent: top
    model:
      command: ./predict sag job.in job.out
      templates: {job.in: deck.in}
      outputs: [{name: sag, file: job.out, line: 1, field: 1}]
    constraints: {stiff: sag <= 1}
