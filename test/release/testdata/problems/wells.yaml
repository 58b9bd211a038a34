# A fit takes the flat ground at y = 0 for a minimum, until one of the model's own runs beats it.
variables:
  x: {lower: -3944.3604698334884, upper: 131478.68232778294, start: 0}
  y: {lower: -3, upper: 3}
  z: {upper: 3}
elements:
  all:
    model: {command: ./predict wells, protocol: dakota, inputs: [x, y, z], outputs: [cost]}
    minimize: cost
