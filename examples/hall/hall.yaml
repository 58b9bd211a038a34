# The lightest steel hall: how many portal frames, which sections from a table, and which gauge of roof deck.
# The frames are pinned at their feet. Forces are in kN. The loads and sections are for illustration only.
name: hall
parameters:
  length: {value: 36, unit: m}
  span: {value: 12, unit: m}
  height: {value: 4.5, unit: m}
  snow: {value: 1.6, unit: kN/m2}
  wind: {value: 0.7, unit: kN/m2}
  strength: {value: 160, unit: MPa}
  E: {value: 210e6, unit: kN/m2}
variables:
  frames: {lower: 4, upper: 16, integer: true}
  gauge: {values: [0.63, 0.75, 0.88, 1, 1.25, 1.5], unit: mm}
  beam: {choose: sections.csv}
  post: {choose: sections.csv}
  bay: {lower: 2, upper: 12, unit: m}
  corner: {lower: 0, unit: kN m}   # the moment there, from the snow
elements:
  hall:
    minimize: 0.785*frames*(span*beam.area + 2*height*post.area)   # kg
    define:
      ratio: beam.inertia*height/(post.inertia*span)
      push: wind*bay*height/2
    constraints:
      spacing: bay == length/(frames - 1)
      moment: corner == snow*bay*span^2/(4*(2*ratio + 3))
      sway: 1e8*push*height^2/(12*E)*(2*height/post.inertia + span/beam.inertia) <= height/200
  roof:
    parent: hall
    minimize: 11.8*gauge*length*span
    constraints:
      deck: snow*bay^2/8 <= 6*gauge^1.5
  beams:
    parent: hall
    constraints:
      middle: 1e3*(snow*bay*span^2/8 - corner)/beam.modulus <= strength
      ends: 1e3*(corner + wind*bay*height^2/4)/beam.modulus <= strength
      sag: 1e8*(5*snow*bay*span^4/384 - corner*span^2/8)/(E*beam.inertia) <= span/300
  posts:
    parent: hall
    constraints:
      stress: 1e3*(corner + wind*bay*height^2/4)/post.modulus + 10*snow*bay*span/(2*post.area) <= strength
      wall: post.depth <= 300
