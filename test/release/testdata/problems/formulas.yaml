parameters: {reach: 3}
variables:
  x: {lower: 0.1, start: 2, unit: m}
  y: {lower: 0.1, start: 1, scale: 2}
  t: {size: 2, lower: 0.1, upper: 5, start: 1}
  z: {lower: 1, upper: 2, start: 3}
elements:
  top: {minimize: (x - 1)^2 + (y - 1)^2 + z}
  middle:
    parent: top
    minimize: "t[0]^2 + y^2/4"
    constraints: {span: "x + t[0] >= reach", area: "x*y >= 2"}
  bottom:
    parent: middle
    minimize: "(t[0] - 2)^2 + t[1]^2"
    constraints: {balance: "t[1]*t[0] == 1"}
