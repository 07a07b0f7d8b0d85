"""Find every equilibrium, classify it, and compute normal forms."""
