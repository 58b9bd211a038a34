# One common-emitter stage, simulated by ngspice. The marks in stage.cir name the model's inputs.
parameters:
  source: {value: 600, unit: ohm}
variables:
  r1: {lower: 20e3, upper: 120e3, start: 56e3, unit: ohm}
  rc: {lower: 200, upper: 10e3, start: 2200, unit: ohm}
  re: {lower: 10, upper: 1000, start: 150, unit: ohm}
  rx: {lower: 300, upper: 5000, start: 470, unit: ohm}
  gain: {start: 20, unit: dB}
  bw: {lower: 1e5, start: 3e6, unit: Hz}
  power: {lower: 0, start: 20, unit: mW}
elements:
  stage:
    model:
      command: ngspice -b stage.cir
      templates: [stage.cir]
      outputs:
        - {name: gain, after: "gain ="}
        - {name: bw, after: "bw ="}
        - {name: power, after: "power ="}
        - {name: vce, after: "vce ="}
    constraints:
      headroom: vce >= 3
