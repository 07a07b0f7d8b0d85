"""The regions in a window of two parameters, with their boundaries and portraits."""
