title: An elastic cube in tension (made-up values)
variables:
  R: {distribution: lognormal, mean: 400, cov: 0.08}
  E: {distribution: lognormal, mean: 200000, cov: 0.1, uncertainty: epistemic}
  F: {distribution: gumbel, mean: 1, cov: 0.12}
constants: {P: 220, years: 0}
derived: {load: P * F * (1 + years / 200)}
model: {solver: calculix, template: elastic.inp.j2}
responses:
  w: {field: displacement, nodes: TOP, measure: z}
  s: {field: stress, elements: BAR, measure: mises}
limit_state: {yield: R - s, stretch: 0.002 - w}
load: {name: P, levels: [220, 300, 380, 460], design: 200}
states: {response: w, names: [intact, cracked, torn], thresholds: [0.0015, 0.002]}
