title: A tie behind a script (made-up values)
variables:
  E: {distribution: lognormal, mean: 200000, cov: 0.1}
  F: {distribution: gumbel, mean: 1, cov: 0.12}
constants: {P: 220, years: 0}
derived: {load: P * F * (1 + years / 200)}
model: {solver: command, template: tie.awk.j2, command: [awk, -f, tie.awk]}
responses:
  w: {file: solver.log, regex: 'w=(.+)'}
limit_state: 0.002 - w
load: {name: P, levels: [260, 330, 400], design: 200}
states: {response: w, names: [intact, cracked, torn], thresholds: [0.0015, 0.002]}
