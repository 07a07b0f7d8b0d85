"""Exact questions about conditions on the parameters, put to z3."""
