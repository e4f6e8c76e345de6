"""Branch and bound over relative positions, and the bound at any size."""
