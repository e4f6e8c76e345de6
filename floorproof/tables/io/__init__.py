"""Reading files as sheets of cells, and writing workbooks."""
