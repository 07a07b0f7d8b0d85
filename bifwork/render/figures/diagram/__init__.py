"""The figures of bifurcation diagrams."""
