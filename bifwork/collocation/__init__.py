"""Periodic orbits by collocation: the compiled step that the engine takes along a family."""
