"""From the cells of CSV files and workbooks to tables, and back. Nothing here knows a problem."""
