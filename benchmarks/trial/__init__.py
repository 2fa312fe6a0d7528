"""Made-up reliability problems drawn from a seed, each with a truth that owes nothing to containrel."""
