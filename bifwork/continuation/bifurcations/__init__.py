"""Curves of bifurcations of equilibria in two parameters, with their points of codimension two."""
