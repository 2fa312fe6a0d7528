"""Reliability as a function of a load."""
