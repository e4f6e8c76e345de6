"""Branch and bound on the Gilmore-Lawler bound."""
