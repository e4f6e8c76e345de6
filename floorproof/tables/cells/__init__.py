"""Reading one cell as a number, a unit, a period or a known word."""
