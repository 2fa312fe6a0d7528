"""FORM for a limit state whose responses each cost a solver run."""
