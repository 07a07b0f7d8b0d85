"""Machine code: compiled models, linear algebra, intervals and the root search."""
