"""A solution of the problem double-row, as tables and as a picture."""
