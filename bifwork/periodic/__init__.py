"""One family of cycles, or one curve of their bifurcations: its start, its special points and its ends."""
