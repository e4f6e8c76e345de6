"""What users get back: typed results that print, tabulate, draw and save themselves."""
