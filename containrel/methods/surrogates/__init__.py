"""Cheap approximations of a solver's output."""
