"""Reading tables column by column: from-to lists, and records with one row for each named thing."""
