"""Explore a parameter range: seed, switch, merge, stop."""
