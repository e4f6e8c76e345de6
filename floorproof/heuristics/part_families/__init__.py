"""The searches for part families, and rank order clustering."""
