"""Getting started and keeping house: starter cases, solvers and the store."""
