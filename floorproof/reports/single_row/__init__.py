"""A solution of the problem single-row, as tables, a picture and a drawing."""
