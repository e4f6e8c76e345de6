"""Tables of areas, sides, shape limits and positions."""
