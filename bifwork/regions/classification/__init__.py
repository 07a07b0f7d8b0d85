"""Derive a model's catalogue from its equations. docs/classification.md has the method, step by step."""
