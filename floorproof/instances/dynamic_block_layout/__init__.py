"""The dynamic block layout's generator, reader, workbook and limits, each built on the block layout's."""
