"""CSV, TSV and xlsx files as sheets of cells."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from typing import Any, NamedTuple

from floorproof.errors import InputError

MAX_CELLS = 3_000_000
MAX_UNPACKED_BYTES = 150_000_000

Place = tuple[int, int]  # row and column, from 0


class Uncalculated(NamedTuple):
    """A formula whose value the file does not hold."""

    formula: str

    def __str__(self) -> str:
        return self.formula


class Sheet(NamedTuple):
    title: str
    cells: dict[Place, Any]  # only those that are not blank
    delimiter: str = ""
    shape: Place = (0, 0)  # of a text file, with its blank cells
    hidden: bool = False

    def where(self, place: Place) -> str:
        letters, column = "", place[1] + 1
        while column:
            column, letter = divmod(column - 1, 26)
            letters = chr(65 + letter) + letters
        return (f"sheet {self.title!r}, " if self.title else "") + f"cell {letters}{place[0] + 1}"

    def by_row(self) -> dict[int, dict[int, Any]]:
        rows: dict[int, dict[int, Any]] = {}
        for (row, column), value in self.cells.items():
            rows.setdefault(row, {})[column] = value
        return rows


def label_of(cell: Any) -> str:
    """A name without stray spaces. It stays text: NA is a name, and 007 keeps its zeros."""
    if isinstance(cell, float) and cell.is_integer():
        cell = int(cell)
    return " ".join(unicodedata.normalize("NFC", str(cell)).replace("\u200b", "").split())


def sheet_of_text(text: str) -> Sheet:
    declared = re.match(r"\"?sep=(.)\"?[^\n\w]*\n", text)
    delimiter = declared[1] if declared else _delimiter(text)
    if text.count(delimiter) + text.count("\n") > 4 * MAX_CELLS:
        raise InputError(f"has more cells than the limit of {MAX_CELLS:,}")
    lines = io.StringIO(text[declared.end() :] if declared else text)
    reader = csv.reader(
        (line.strip() for line in lines) if delimiter == " " else lines, delimiter=delimiter, skipinitialspace=True
    )
    cells, height, width = {}, 0, 0
    try:
        for row, values in enumerate(reader):
            cells.update({(row, column): value for column, value in enumerate(values) if value.strip()})
            height, width = row + 1 if values else height, max(width, len(values))
            _require_few(cells)
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}. Is a quote left open?") from None
    return Sheet("", cells, delimiter, (height, width))


def _delimiter(text: str) -> str:
    """The first of these that most lines have outside quotes. A comma comes late, since it may be a decimal mark."""
    lines = [line for line in re.sub(r'"[^"]*"', "q", text[:200_000]).split("\n") if line.strip()]
    counts = {mark: sum(mark in line.strip(" ") for line in lines) for mark in "\t;|, "}
    for mark, count in counts.items():
        if count and (2 * count > len(lines) or (mark != " " and count >= max(counts[other] for other in "\t;|,") > 1)):
            return mark
    return max("\t;|,"[::-1], key=counts.__getitem__)


def _require_few(cells: dict[Place, Any]) -> None:
    if len(cells) > MAX_CELLS:
        raise InputError(f"has more cells than the limit of {MAX_CELLS:,}")


def is_workbook(content: bytes) -> bool:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old .xls workbook, or one with a password. Save it as a plain .xlsx")
    return content.startswith(b"PK\x03\x04")


def sheets_of_workbook(content: bytes) -> list[Sheet]:
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            unpacked = sum(entry.file_size for entry in archive.infolist())
            if unpacked > MAX_UNPACKED_BYTES:
                raise InputError(
                    f"unpacks to {unpacked // 10**6:,} MB, over the limit of {MAX_UNPACKED_BYTES // 10**6} MB"
                )
            has_formulas = _scan(archive)
            sheets = _read_cells(content, values=True)
            for sheet, formulas in zip(sheets, _read_cells(content, values=False) if has_formulas else ()):
                sheet.cells.update({place: cell for place, cell in formulas.cells.items() if place not in sheet.cells})
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        raise InputError(
            f"is not an xlsx workbook, or is damaged ({type(error).__name__}: {str(error)[:80]})"
        ) from None
    return [
        sheet._replace(cells={at: sheet.cells[at] for at in sorted(sheet.cells) if sheet.cells[at] != ""})
        for sheet in sheets
    ]


def _scan(archive: zipfile.ZipFile) -> bool:
    """Refuse what would take minutes to parse. Returns whether there are formulas."""
    elements, has_formulas = 0, False
    for entry in archive.infolist():
        if not entry.filename.lower().endswith((".png", ".jpeg", ".jpg", ".emf", ".bin")):
            xml = archive.read(entry)
            if b"<!ENTITY" in xml:
                raise InputError("defines XML entities, which no spreadsheet program does")
            elements += xml.count(b"<") - xml.count(b"</")
            has_formulas |= bool(re.search(rb"<(\w+:)?f[ >]", xml))
    if elements > 2.5 * MAX_CELLS:
        raise InputError(f"has more cells than the limit of {MAX_CELLS:,}")
    return has_formulas


def _read_cells(content: bytes, values: bool) -> list[Sheet]:
    """The cells' values, or else their formulas."""
    import openpyxl

    from floorproof.tables.spreadsheets import unescaped

    sheets, seen = [], 0
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=values).worksheets:
        sheet.reset_dimensions()  # the stated size may be anything
        cells: dict[Place, Any] = {}
        for row, entries in enumerate(sheet.iter_rows()):
            seen += 1 + len(entries)
            if seen > 10 * MAX_CELLS or row > 2**20:
                raise InputError(f"has more cells than the limit of {MAX_CELLS:,}")
            for column, cell in enumerate(entries):
                value = cell.value
                if not values:
                    value = Uncalculated(str(getattr(value, "text", value))) if cell.data_type == "f" else None
                elif isinstance(value, str) or cell.data_type in ("str", "s"):
                    value = unescaped(value) if value and value.strip() else ""
                if value is not None:
                    cells[row, column] = value
        sheets.append(Sheet(sheet.title, cells, hidden=sheet.sheet_state != "visible"))
    return sheets
