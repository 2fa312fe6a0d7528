# The table is Table 6 of Musolas, Egozcue and Crusells-Girona (2015), doi:10.1007/s00477-015-1179-1.
# The hazard and the costs are assumed, to show the method. Years, MPa, and millions of any currency.
title: Overpressure risk of a containment building
lifetime: 60
hazard:
  rate: 1.0e-3
  magnitude: {distribution: lognormal, mean: 0.6, cov: 0.2}
designs:
  as-built:
    vulnerability: musolas-table6.csv
    exclude: ["b1:0.70", "b2:0.95"]
    cost: 100
    state_costs: {serviceability: 0, breakdown: 50, collapse: 10000}
  filtered:                   # the same structure, with a filtered enclosure that lessens a release
    vulnerability: musolas-table6.csv
    exclude: ["b1:0.70", "b2:0.95"]
    cost: 110
    state_costs: {serviceability: 0, breakdown: 50, collapse: 3000}
