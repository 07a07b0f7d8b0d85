"""Branches of equilibria in one parameter, with their special points and ends."""
