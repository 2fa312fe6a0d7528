"""The first- and second-order reliability methods (FORM, SORM), for a cheap limit state."""
