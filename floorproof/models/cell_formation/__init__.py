"""The MIP models of cell formation."""
