"""The topological kind of an equilibrium of a planar flow, where the eigenvalues do not decide it."""
