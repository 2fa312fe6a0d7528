# A made-up axisymmetric wall, with a steel liner and a layer of tendons.
title: Lined PCCV wall, pressure + prestress + LOCA
variables:
  Ec: {distribution: lognormal, mean: 35000, cov: 0.10, unit: MPa}
  sp: {distribution: normal, mean: 1150, cov: 0.06, unit: MPa}
  P:  {distribution: gumbel, mean: 0.40, cov: 0.12, unit: MPa}
  dT: {distribution: normal, mean: 120, std: 10, unit: K}
  ft: {distribution: lognormal, mean: 3.0, cov: 0.18, unit: MPa}
model: {solver: calculix, template: wall.inp.j2, files: [mesh.inp]}
responses:
  sm: {field: stress, nodes: COL2, where: y == 17, measure: hoop, section: membrane, through: CONC}
limit_state: ft - sm
