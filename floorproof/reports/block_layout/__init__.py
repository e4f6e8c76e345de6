"""A solution of the problem block-layout, as tables and as a picture."""
