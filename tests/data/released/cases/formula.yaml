title: A ring that yields or stretches too far (made-up values)
variables:
  R: {distribution: lognormal, mean: 400, cov: 0.08}
  E: {distribution: lognormal, mean: 200000, cov: 0.1, uncertainty: epistemic}
  F: {distribution: gumbel, mean: 1, cov: 0.12}
constants: {P: 220, years: 0}
derived: {w: P * F * (1 + years / 200) / E}
limit_state: {yield: R - P * F, stretch: 0.002 - w}
load: {name: P, levels: [220, 300, 380, 460], design: 200}
states: {response: w, names: [intact, cracked, torn], thresholds: [0.0015, 0.002]}
