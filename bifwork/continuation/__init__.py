"""The pseudo-arclength engine, and the curves that it follows."""
