"""Flows with very many states, by sparse linear algebra."""
