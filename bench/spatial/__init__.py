"""Apache SpatialBench: its tables and its questions."""
