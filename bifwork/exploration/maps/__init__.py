"""The periodic orbits of maps, in one parameter and in two."""
