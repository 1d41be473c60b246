"""Monte Carlo on real spins, for any model."""
