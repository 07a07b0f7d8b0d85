"""Figures, tables, files and the atlas page. Nothing is computed here."""
