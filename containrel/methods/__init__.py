"""Reliability methods on arrays: a limit state in standard normal space in, frozen results out."""
