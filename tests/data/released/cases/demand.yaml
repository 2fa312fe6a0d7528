{distribution: lognormal, mean: 250, cov: 0.15}
