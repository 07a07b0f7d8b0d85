"""Expressions, their derivatives, and the model that they make up."""
