parameters: {max_stress: 8}
variables:
  span: {lower: 1, upper: 10, start: 2}
  chord: {lower: 0.5, upper: 4, start: 3}
elements:
  glider:
    minimize: (span - 6)^2
  wing:
    parent: glider
    model: {command: [sh, wing.sh], protocol: dakota, inputs: [span, chord], outputs: [mass, stress], files: [hold.txt]}
    minimize: mass
    constraints:
      strength: stress <= max_stress
