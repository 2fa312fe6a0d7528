title: A coarse wall with a cold spot (made-up values)
variables:
  chi: {distribution: lognormal, mean: 1, cov: 0.08}
  qa: {distribution: normal, mean: 60, cov: 0.05}
  qb: {distribution: gumbel, mean: 9, cov: 0.5}
  nu: {distribution: uniform, lower: 0.1, upper: 0.3}
  Etop: {distribution: lognormal, mean: 30000, cov: 0.15}
constants: {ft: 0.5}
model: {solver: calculix, template: wall.inp.j2, files: [wall-mesh.inp]}
liner: {surface: INSIDE, s0: 5, z0: 5}
responses:
  tension: {field: stress, nodes: uncovered, measure: max_principal}
limit_state: ft - tension
