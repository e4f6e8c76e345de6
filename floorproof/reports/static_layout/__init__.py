"""A solution of the problem static-layout, as tables and as a picture."""
