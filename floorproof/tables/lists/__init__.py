"""Lists: tables with one row for each pair, or for each named thing."""
