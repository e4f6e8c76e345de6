"""Charts: squares or triangles of values, and grids of names."""
