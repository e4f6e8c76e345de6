"""Finding the tables of a sheet, with their headings, titles and totals, and telling which kind each is."""
