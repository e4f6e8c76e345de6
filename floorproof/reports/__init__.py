"""Text, tables, plots and the HTML page. Every kind of result is first a `Report`, which each form can render."""
