"""The reliability that a liner is held to unless the user says otherwise."""

TARGET_BETA = 1.5
"""Tension outside the liner is a loss of serviceability, not a collapse: one test in fifteen may show it."""
