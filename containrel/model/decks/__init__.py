"""From a case's values to a solver's input files."""
