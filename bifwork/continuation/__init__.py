"""Pseudo-arclength continuation: the engine, and the curves that are given by equations F(u) = 0."""
