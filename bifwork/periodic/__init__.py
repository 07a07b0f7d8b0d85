"""Families of periodic orbits: their starts, special points and ends."""
