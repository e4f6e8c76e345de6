"""A solution of the problem part-families, as tables and as a picture."""
