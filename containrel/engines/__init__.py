"""Four ways to find the design points and the probability of a problem, behind one interface."""
