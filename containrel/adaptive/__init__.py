"""Fit the solver's outputs, search the fit, check with the solver, refit."""
