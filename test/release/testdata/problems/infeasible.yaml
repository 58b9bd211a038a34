variables: {x: {}}
elements:
  a: {minimize: x^2}
  b: {parent: a, constraints: [x >= 1, x <= 0]}
