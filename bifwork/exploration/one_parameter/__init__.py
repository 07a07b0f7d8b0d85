"""Branches of equilibria, families of cycles and connections over a range."""
