"""The block layout's generator, its workbook, and its instances and plans from tables."""
