"""Catalogues: what they state, how they are read, and how their conditions are decided."""
