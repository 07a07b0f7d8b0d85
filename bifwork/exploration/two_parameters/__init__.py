"""Bifurcation curves in a window."""
