"""A solution of the block layout as tables, as a picture and as a CAD drawing."""
