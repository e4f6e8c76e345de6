"""The reports of the dynamic block layout: what moves when, and whether it pays."""
