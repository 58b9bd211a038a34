variables:
  x: {lower: 1, upper: 9, integer: true, start: 8}
  beam: {choose: sizes.csv, start: S}
  z: {lower: 0.5, upper: 6, start: 5}
  skin: {values: [0.8, 1, 1.5, 2]}
elements:
  top: {minimize: 1.3*x + 2*beam.cost + z^2}
  span: {parent: top, minimize: (skin - z)^2, constraints: {stiff: 40/(x*beam.depth^2*z) <= 1}}
