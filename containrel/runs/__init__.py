"""Rendering decks, running solvers, and keeping what they wrote."""
