"""A program that reads an xls or ods workbook from standard input, and prints its cells as JSON.

Its one argument is the most cells allowed. It imports nothing of floorproof, and so starts at once.
"""

import io
import json
import re
import struct
import sys
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from xml.etree import ElementTree

_MOST_MEMORY = 1_500_000_000  # bytes
_MOST_LETTERS_PER_CELL = 50  # on average, since ods can repeat one long text without end
_ERROR = "#ERROR!"

_ODS_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_ODS_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"
_ODS_SIGNS = (b":formula=", b'value-type="error"', b"-spanned=", b":visibility=")  # without these, no need to parse
_XLS_RECORDS = re.compile(
    rb"(?P<sheet>\x09\x08\x10\x00\x00\x06[\x10\x20\x40]\x00)"  # the beginning of a sheet
    rb"|\x05\x02\x08\x00(?P<constant>...\x00)..[\x00\x07\x0f\x17\x1d\x24\x2a]\x01"  # an error as a value
    rb"|\x06\x00.[\x00-\x07](?P<formula>...\x00)..\x02.[\x00\x07\x0f\x17\x1d\x24\x2a]...\xff\xff"  # or as a result
    rb"|\x08\x02\x10\x00(?P<row>..).{10}(?P<row_flags>.)"
    rb"|\x7d\x00\x0c\x00(?P<columns>.\x00.[\x00\x01]).{4}(?P<column_flags>.)",
    re.DOTALL,
)
_XLS_HIDDEN_ROW = 0x20
_XLS_HIDDEN_COLUMN = 0x01


@dataclass
class _Details:
    """What calamine does not tell of a sheet. It gives a cell with an error as a blank one, which would count as 0."""

    errors: list[tuple[int, int]] = field(default_factory=list)
    merged: list[tuple[int, int, int, int]] = field(default_factory=list)
    hidden_rows: list[range] = field(default_factory=list)
    hidden_columns: list[range] = field(default_factory=list)


def _details_of_xls(content: bytes) -> list[_Details]:
    sheets = [_Details()]  # the first is for the records that precede all sheets
    for record in _XLS_RECORDS.finditer(content):
        if record["sheet"]:
            sheets.append(_Details())
        elif record["row"]:
            (row,) = struct.unpack("<H", record["row"])
            if ord(record["row_flags"]) & _XLS_HIDDEN_ROW:
                sheets[-1].hidden_rows.append(range(row, row + 1))
        elif record["columns"]:
            first, last = struct.unpack("<HH", record["columns"])
            if ord(record["column_flags"]) & _XLS_HIDDEN_COLUMN:
                sheets[-1].hidden_columns.append(range(first, last + 1))
        else:
            sheets[-1].errors.append(struct.unpack("<HH", record["constant"] or record["formula"]))
    return sheets[1:]


def _details_of_ods(content: bytes) -> list[_Details]:
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        xml = archive.read("content.xml")
    if not any(sign in xml for sign in _ODS_SIGNS):
        return []
    return [_details_of_ods_table(table) for table in ElementTree.fromstring(xml).iter(f"{_ODS_TABLE}table")]


def _details_of_ods_table(table: ElementTree.Element) -> _Details:
    details = _Details()
    for columns, element in _numbered(table.iter(f"{_ODS_TABLE}table-column"), "columns"):
        if _is_hidden(element):
            details.hidden_columns.append(columns)
    for rows, line in _numbered(table.iter(f"{_ODS_TABLE}table-row"), "rows"):
        if _is_hidden(line):
            details.hidden_rows.append(rows)
        for columns, cell in _numbered(line, "columns"):
            top, left = rows.start, columns.start
            is_uncalculated = f"{_ODS_TABLE}formula" in cell.attrib and _ODS_VALUE_TYPE not in cell.attrib
            has_no_text = len(cell) == 0
            if "error" in cell.attrib.values() or (is_uncalculated and has_no_text):
                details.errors.append((top, left))
            height, width = (int(cell.get(f"{_ODS_TABLE}number-{axis}-spanned", 1)) for axis in ("rows", "columns"))
            if height * width > 1:
                details.merged.append((top, left, top + height - 1, left + width - 1))
    return details


def _numbered(elements: Iterable[ElementTree.Element], axis: str) -> Iterator[tuple[range, ElementTree.Element]]:
    """Yield each element with the rows or columns that it stands for, since ods writes equal ones only once."""
    start = 0
    for element in elements:
        stop = start + int(element.get(f"{_ODS_TABLE}number-{axis}-repeated", 1))
        yield range(start, stop), element
        start = stop


def _is_hidden(element: ElementTree.Element) -> bool:
    return element.get(f"{_ODS_TABLE}visibility", "visible") != "visible"


def _up_to(last: int, ranges: list[range]) -> list[int]:
    return [number for numbers in ranges for number in range(numbers.start, min(numbers.stop, last + 1))]


def _sheets(content: bytes, most_cells: int) -> list[dict[str, object]]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    book = CalamineWorkbook.from_filelike(io.BytesIO(content))
    is_ods = content.startswith(b"PK")
    all_details = _details_of_ods(content) if is_ods else _details_of_xls(content)
    sheets: list[dict[str, object]] = []
    for number, about in enumerate(book.sheets_metadata):
        sheet = book.get_sheet_by_index(number)
        most_cells -= sheet.height * sheet.width
        if most_cells < 0:
            raise MemoryError
        details = all_details[number] if number < len(all_details) else _Details()
        cells: list[object] = [(row, column, _ERROR) for row, column in details.errors]
        top, left = sheet.start or (0, 0)
        for row, values in enumerate(sheet.to_python(), top):
            cells += [(row, column, value) for column, value in enumerate(values, left) if str(value).strip()]
        if not is_ods:  # calamine has no merged cells for ods, and some versions raise if they are asked for
            details.merged = [(*first, *last) for first, last in getattr(sheet, "merged_cell_ranges", None) or ()]
        sheets.append(
            {
                "title": about.name,
                "hidden": about.visible != SheetVisibleEnum.Visible,
                "cells": cells,
                "merged": details.merged,
                "hidden_rows": _up_to(top + sheet.height, details.hidden_rows),
                "hidden_columns": _up_to(left + sheet.width, details.hidden_columns),
            }
        )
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
