"""Results as text for a person, in a terminal or in LaTeX."""
