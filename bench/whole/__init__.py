"""Whole PostGIS queries: their tables, their text, and the other engines that run them."""
