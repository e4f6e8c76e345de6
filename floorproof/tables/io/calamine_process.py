"""A program that reads an xls or ods workbook from standard input, and prints its cells as JSON.

Its one argument is the most cells allowed. It imports nothing of floorproof, and so starts at once.
"""

import io
import json
import re
import struct
import sys
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from xml.etree import ElementTree

_MOST_MEMORY = 1_500_000_000  # bytes
_MOST_LETTERS_PER_CELL = 50  # on average, since ods can repeat one long text without end
_ERROR = "#ERROR!"

# calamine gives a cell with an error as a blank one, which would count as 0. So such cells are looked up apart.
_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_XLS_RECORDS = re.compile(
    rb"(?P<sheet>\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00)"  # the beginning of a sheet
    rb"|\x05\x02\x08\x00(?P<constant>...\x00)..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"  # an error as a value
    rb"|\x06\x00.[\x00-\x07](?P<formula>...\x00)..\x02.[\x00\x07\x0f\x17\x1d\x24\x2a]...\xff\xff",  # or as a result
    re.DOTALL,
)


def _errors_in_xls(content: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the sheet, row and column of each cell that holds an error."""
    sheet = -1
    for record in _XLS_RECORDS.finditer(content):
        if record["sheet"]:
            sheet += 1
        else:
            row, column = struct.unpack("<HH", record["constant"] or record["formula"])
            yield sheet, row, column


def _errors_in_ods(content: bytes) -> Iterator[tuple[int, int, int]]:
    """Yield the sheet, row and column of each cell that holds an error or a formula without a value."""
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml")
    if b":formula=" not in xml and b'value-type="error"' not in xml:
        return
    for sheet, table in enumerate(ElementTree.fromstring(xml).iter(f"{_ODS_TABLE}table")):
        row = 0
        for line in table.iter(f"{_ODS_TABLE}table-row"):
            column = 0
            for cell in line:
                is_uncalculated = f"{_ODS_TABLE}formula" in cell.attrib and _ODS_VALUE_TYPE not in cell.attrib
                has_no_text = len(cell) == 0
                if "error" in cell.attrib.values() or (is_uncalculated and has_no_text):
                    yield sheet, row, column
                column += int(cell.get(f"{_ODS_TABLE}number-columns-repeated", 1))
            row += int(line.get(f"{_ODS_TABLE}number-rows-repeated", 1))


def _sheets(content: bytes, most_cells: int) -> list[dict[str, object]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    errors = list(_errors_in_ods(content) if content.startswith(b"PK") else _errors_in_xls(content))
    sheets: list[dict[str, object]] = []
    for number, about in enumerate(book.sheets_metadata):
        sheet = book.get_sheet_by_index(number)
        most_cells -= sheet.height * sheet.width
        if most_cells < 0:
            raise MemoryError
        cells: list[object] = [(row, column, _ERROR) for where, row, column in errors if where == number]
        top, left = sheet.start or (0, 0)
        for row, values in enumerate(sheet.to_python(), top):
            cells += [(row, column, value) for column, value in enumerate(values, left) if str(value).strip()]
        merged = [(*first, *last) for first, last in getattr(sheet, "merged_cell_ranges", None) or ()]
        hidden = about.visible != SheetVisibleEnum.Visible
        sheets.append({"title": about.name, "hidden": hidden, "cells": cells, "merged": merged})
    return sheets


def main() -> None:
    with suppress(ImportError, ValueError, OSError):  # not every system can limit memory
        import resource

        resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
        resource.setrlimit(resource.RLIMIT_AS, (_MOST_MEMORY, _MOST_MEMORY))
    most_cells = int(sys.argv[1])
    try:
        answer = json.dumps({"sheets": _sheets(sys.stdin.buffer.read(), most_cells)}, default=str)
    except MemoryError:
        sys.exit(1)
    except Exception as error:  # calamine raises many kinds on a damaged file
        answer = json.dumps({"fault": str(error)})
    if len(answer) > _MOST_LETTERS_PER_CELL * most_cells:
        sys.exit(1)
    sys.stdout.write(answer)


if __name__ == "__main__":
    main()
