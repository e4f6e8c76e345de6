"""The single row's insertion search, and its search space."""
