"""Files to models and parameter points, one module per format."""
