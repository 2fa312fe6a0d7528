format: 1
title: Enceinte à Chinon
variables:
  E:  {distribution: lognormal, mean: 2.1e11, cov: 0.05, unit: Pa}
  F:
    distribution: gumbel
    mean: 1000 * P
    std: 200
  nu: {distribution: uniform, lower: 0.10, upper: 0.34, uncertainty: epistemic}
correlation:
  - [E, F, 0.3]
constants: {allowed: 0.02, P: 1}
derived:
  K: G + 1
  G: E / (2 * (1 + nu))
model:
  solver: calculix
  template: beam.inp.j2
  files: [mesh.inp]
  timeout: 600
responses:
  tip: {field: displacement, nodes: TIP, measure: y, reduce: absmax, where: z > P}
  tension: {field: stress, nodes: uncovered, measure: max_principal, bounds: [-50, .inf]}
  r: {file: out.txt, regex: 'R\s*=\s*(\S+)'}
limit_state:
  sag: allowed - tip
  crack: -tension
liner: {surface: INTRADOS, s0: 8.7, z0: 41.5}
load: {name: P, levels: {from: 0.4, to: 0.7, step: 0.1}, ramp: {time: [1, 2], value: [0, 1.6]}}
states: {response: tip, names: [sound, cracked, broken], thresholds: [3e-4, 0.002]}
expect:
  - run: form --set constants.P=2
    checks: {modes.0.beta: {value: 3.178, abs: 0.01}}
