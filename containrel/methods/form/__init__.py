"""The first- and second-order reliability methods, for a limit state that costs nothing to evaluate."""
