# Past yield the strain is P / E + (P − fy) / H, so the load at a strain e is (e + fy / H) / (1 / E + 1 / H).
variables:
  fy: {distribution: lognormal, mean: 400, cov: 0.08}
  H: {distribution: lognormal, mean: 10000, cov: 0.2}
constants: {P: 380, top: 800, years: 0}
model: {solver: calculix, template: ramp.inp.j2}
responses:
  strain: {field: strain, elements: BAR, measure: zz}
limit_state: 0.01 * (1 - years / 200) - strain
load:
  name: P
  levels: {from: 300, to: 600, step: 100}
  ramp: {time: [0, 1], value: [0, top]}
states: {response: strain, names: [intact, yielded, torn], thresholds: [0.004, 0.01]}
