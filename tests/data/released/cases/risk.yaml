title: Two designs (made-up values)
lifetime: 60
hazard: {rate: 1.0e-3, magnitude: {distribution: lognormal, mean: 300, cov: 0.15}}
designs:
  formula: {vulnerability: formula.yaml, cost: 100, state_costs: {intact: 0, cracked: 50, torn: 10000}}
  field: {vulnerability: field.yaml, cost: 110, state_costs: {intact: 0, cracked: 50, torn: 3000}}
