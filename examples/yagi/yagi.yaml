# A Yagi antenna for 144-148 MHz on a light and stiff boom, with the most gain at its worst frequency, by nec2c.
parameters:
  rod: {value: 10, unit: mm}        # diameter of the elements
  k_boom: 0.006                     # 1/mm: a boom of diameter D takes k*D^2 off each element's electrical length
  max_swr: 1.5
  min_fb: {value: 18, unit: dB}
  max_mass: {value: 1.6, unit: kg}
  max_sag: {value: 2, unit: mm}
  ice: {value: 0.03, unit: N/mm}    # ice on the boom
  wall: {value: 1.5, unit: mm}
variables:
  len: {size: 5, lower: 820, upper: 1100, start: [1030, 980, 930, 920, 910], unit: mm}
  gap: {size: 4, lower: 100, upper: 800, start: [400, 300, 400, 400], unit: mm}
  boom_d: {lower: 15, upper: 50, start: 25, unit: mm}
  gain: {lower: 0, upper: 20, start: 8, unit: dB}
elements:
  antenna:
    maximize: gain
  radio:
    parent: antenna
    model:
      command: nec2c -i job.nec -o job.out
      templates: {job.nec: yagi.nec}
      outputs:  # nec2c prints these tables once for each of the three frequencies
        - {name: fwd, file: job.out, after: RADIATION PATTERNS, occurrence: all, size: 3, line: 5, field: 5}
        - {name: back, file: job.out, after: RADIATION PATTERNS, occurrence: all, size: 3, line: 6, field: 5}
        - {name: R, file: job.out, after: ANTENNA INPUT PARAMETERS, occurrence: all, size: 3, line: 3, field: 7}
        - {name: X, file: job.out, after: ANTENNA INPUT PARAMETERS, occurrence: all, size: 3, line: 3, field: 8}
    constraints:
      worst: gain <= fwd
      front_to_back: fwd - back >= min_fb
      match: ((R - 50)^2 + X^2)/((R + 50)^2 + X^2) <= ((max_swr - 1)/(max_swr + 1))^2
  boom:
    parent: antenna
    define:
      span: sum(gap)
      area: pi*(boom_d - wall)*wall
      inertia: pi/64*(boom_d^4 - (boom_d - 2*wall)^4)
      rods: 2.7e-6*pi*(rod - 1)*sum(len)
      mass: 2.7e-6*area*span + rods
      q: 9.81*mass/span + ice
    constraints:
      weight: mass <= max_mass
      sag: q*(span/2)^4/(8*70000*inertia) <= max_sag
