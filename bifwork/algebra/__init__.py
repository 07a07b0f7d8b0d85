"""Exact algebra with free parameters: polynomials, their solutions, real roots, and cells of constant signs."""
