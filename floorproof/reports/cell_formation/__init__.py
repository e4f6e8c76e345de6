"""A solution of the problem cell-formation, as tables and as a picture."""
