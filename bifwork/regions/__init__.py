"""Catalogues of named regions: look-up, the region graph and the atlas."""
