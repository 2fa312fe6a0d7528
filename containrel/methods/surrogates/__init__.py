"""Surrogate models of a solver's output: Kriging and polynomial response surfaces."""
