"""The engine that fits the solver's fields, and searches the fit at every point."""
