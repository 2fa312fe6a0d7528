"""The engine that fits the loads at which ramps fail."""
