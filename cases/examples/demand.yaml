# An assumed peak accident pressure: gauge, in MPa.
distribution: lognormal
median: 0.6
log_std: 0.2
