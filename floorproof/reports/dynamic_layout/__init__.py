"""A solution of the problem dynamic-layout, as tables and as a picture."""
