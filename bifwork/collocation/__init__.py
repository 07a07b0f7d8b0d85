"""The kernel of a step along periodic orbits: orthogonal collocation, its mesh, and the Floquet multipliers."""
