# Will the containment pass its next pressure test, given its lift-off tests, strain gauges and past leaks?
# The model is that of the case `hatch-leak`, with a more porous concrete that dries over the years.
# Every reading is made up. It is this model's own value on CalculiX, plus a random error, for the true values
# Eb = 33500, nu = 0.2, rho = 2450, Ea = 195000, chi = 0.95, creep = 1.25, shrinkage = 0.8, relaxation = 1.1,
# k0 = 3e-17, drying = 0.018 and xi = 0.15.
title: Next pressure test of a monitored 1300 MWe containment (made-up data)
variables:
  Eb:  {distribution: lognormal, mean: 31000, cov: 0.15, unit: MPa,
        description: Concrete's modulus, source: Sudret et al.}
  nu:  {distribution: uniform, lower: 0.10, upper: 0.34,
        description: Poisson's ratio, source: Sudret et al.}
  rho: {distribution: lognormal, mean: 2500, cov: 0.10, unit: kg/m3,
        description: Concrete's density, source: Sudret et al.}
  Ea:  {distribution: lognormal, mean: 192000, cov: 0.05, unit: MPa,
        description: Tendons' modulus, source: Sudret et al.}
  chi: {distribution: lognormal, mean: 1, cov: 0.10,
        description: Factor on every tendon's force, source: Sudret et al.}
  creep:      {distribution: lognormal, mean: 1, cov: 0.20,
               description: Factor on the law of creep, source: assumed}
  shrinkage:  {distribution: lognormal, mean: 1, cov: 0.30,
               description: Factor on the law of shrinkage, source: assumed}
  relaxation: {distribution: lognormal, mean: 1, cov: 0.30,
               description: Factor on the law of relaxation, source: assumed}
  k0: {distribution: lognormal, median: 2.0e-17, log_std: 0.7, unit: m2,
       description: Permeability to air at first, source: assumed}
  drying: {distribution: normal, mean: 0.01, std: 0.01, unit: 1/year,
           description: Rate of growth of the permeability, source: assumed}
  xi: {distribution: lognormal, median: 0.1, log_std: 0.7,
       description: Roughness of a crack, source: assumed}
constants:
  P: 0.38          # MPa, gauge
  years: 30        # the next test; 0 is the first, assumed to be 4 years after tensioning
  limit: 1.5       # per cent a day: the French limit for a double wall in an accident, assumed for the test
  volume: 70000    # m³ of air, assumed
  T: 293.15        # K, assumed
  p2: 101325       # Pa outside, assumed
  slip: 180000     # Pa, assumed: Klinkenberg's b
  spacing: 0.3     # m between cracks, assumed
  steel: 0.015     # assumed: the share of bonded steel, which carries the tension across a crack
  core: 0.1        # m, assumed: the least depth that stays sound between cracks
  elsewhere: 2650  # m², assumed: the dome and the two strips that are left out below, sound and 0.9 m thick
derived:
  k: k0 * exp(drying * years)
  p1: p2 + 1.0e6 * P
  opening: spacing / (steel * Ea)   # m for each MPa of tension. The cracks are assumed to be there already.
  # The model is a quarter of the wall.
  sound: percent_per_day(4 * pores + elsewhere * darcy_flux(k, slip, 0.9, p1, p2, T), volume, p1, T)
  cracked: percent_per_day(4 * (upright + level), volume, p1, T)
  leak: sound + cracked
  liftoff: -1000 * 0.52 * ring   # kN: with no pressure, the hoop force balances the tendons, 0.52 m apart
  microstrain: 1.0e6 * (across - nu * along) / Eb   # elastic: a dummy gauge is taken to remove creep and shrinkage
model:
  solver: code_aster
  structure: hatch
  parameters:
    pressure: P
    concrete_modulus: Eb
    concrete_poisson: nu
    concrete_density: rho
    steel_modulus: Ea
    tension_factor: chi
    years: years
    creep_factor: creep
    shrinkage_factor: shrinkage
    relaxation_factor: relaxation
    mesh_density: 1
meshes:
  coarse: {model.parameters.mesh_density: 0.4}    # guides the fit, and spares runs of the mesh above
liner: {surface: INTRADOS, s0: 8.7, z0: 41.5}
responses:
  # Each is in kg/s. The top 3 m are left out, since the support at the cut bends the wall there.
  pores:     # through the depth that stays in compression
    field: stress
    nodes: uncovered
    where: z <= 51.15
    measure: hoop
    section: compressed_depth
    formula: darcy_flux(k, slip, max(value, core), p1, p2, T)
    reduce: integral
  upright:   # through vertical cracks. One closed layer stops the flow, so the least tension on a cut governs.
    field: stress
    nodes: uncovered
    where: z <= 51.15
    measure: hoop
    section: min
    formula: crack_flow(opening * value, xi, length, p1, p2, T) / spacing
    reduce: integral
  level:     # through horizontal cracks
    field: stress
    nodes: uncovered
    where: z <= 51.15
    measure: zz
    section: min
    formula: crack_flow(opening * value, xi, length, p1, p2, T) / spacing
    reduce: integral
  # In the plain wall, a quarter turn from the hatch:
  ring:   {field: stress, nodes: INTRADOS, where: &plain abs(theta - pi/2) < 0.3 and abs(z - 35) < 5, reduce: mean,
           measure: hoop, section: force}
  across: {field: stress, nodes: INTRADOS, where: *plain, reduce: mean, measure: hoop}
  along:  {field: stress, nodes: INTRADOS, where: *plain, reduce: mean, measure: zz}
limit_state: log(limit / leak)   # a leak spans decades
observations:
  - {quantity: liftoff, data: hatch-monitored-liftoff.csv, error: 120, at: {P: 0}}
  - {quantity: microstrain, data: hatch-monitored-strains.csv, error: 10}
  - {quantity: leak, value: 0.70, error: 0.06, at: {years: 0}}
  - {quantity: leak, value: 0.76, error: 0.06, at: {years: 10}}
  - {quantity: leak, value: 1.07, error: 0.06, at: {years: 20}}
expect:
  - run: update --set model.solver=calculix --set model.parameters.mesh_density=0.3
    source: Quadrature over k0 and drying, since the wall stays closed and the leak is proportional to k
    checks: {beta: {value: 2.05, abs: 0.06}}
