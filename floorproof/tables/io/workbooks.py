"""Reading xlsx, xls and ods files as sheets of cells."""

import io
import json
import re
import subprocess
import sys
import warnings
import zipfile
from dataclasses import replace
from pathlib import Path

from floorproof.errors import InputError
from floorproof.tables.io.sheets import MAX_CELLS, Cell, Place, Sheet, Span, Uncalculated, require_few

MAX_UNPACKED_BYTES = 150_000_000
_MOST_ELEMENTS = int(2.5 * MAX_CELLS)  # of XML, where a cell takes two or three
_MOST_BLANK_CELLS = 10 * MAX_CELLS
_MOST_ROWS = 2**20
_MOST_COLUMNS = 2**14
_MOST_SECONDS = 120  # for xls and ods, whose size shows only when they are read

_ZIP = b"PK\x03\x04"
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_MEDIA = (".png", ".jpeg", ".jpg", ".emf", ".bin")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")  # as Excel writes a control character, which XML cannot hold

# Strict Open XML differs from the usual form, which alone openpyxl reads, in its namespaces.
_STRICT = b"http://purl.oclc.org/ooxml/"
_USUAL_NAMESPACES = {
    _STRICT + b"spreadsheetml/main": b"http://schemas.openxmlformats.org/spreadsheetml/2006/main",
    _STRICT + b"officeDocument/relationships": b"http://schemas.openxmlformats.org/officeDocument/2006/relationships",
}
_ASKS_FOR_CALCULATION = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")
_HIDDEN_TAG = re.compile(rb"""<(?:\w+:)?(row|col)\s[^<>]*?\bhidden=["'](?:1|true)[^<>]*""")
_NUMBERED_ATTRIBUTE = re.compile(rb"""\s(r|min|max)=["'](\d{1,7})["']""")


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLD_OFFICE))


def sheets_of_workbook(content: bytes) -> list[Sheet]:
    if content.startswith(_OLD_OFFICE):
        return _through_calamine(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            has_formulas = _scan(archive)
            if "content.xml" in archive.namelist():
                return _through_calamine(content)
            description = b"".join(archive.read(name) for name in archive.namelist() if name.endswith("workbook.xml"))
            if _STRICT in description:
                content = _in_usual_namespaces(archive)
            sheets = _read_xlsx(content, archive, data_only=True)
            if has_formulas:
                formulas = _read_xlsx(content, archive, data_only=False)
                sheets = _with_uncalculated(sheets, formulas, bool(_ASKS_FOR_CALCULATION.search(description)))
    except InputError:
        raise
    except Exception as error:  # openpyxl raises many kinds on a damaged file
        cause = f"{type(error).__name__}: {str(error)[:80]}"
        raise InputError(f"is not an xlsx or ods workbook, or is damaged ({cause})") from None
    return [replace(sheet, cells=_filled(sheet.cells)) for sheet in sheets]


def _in_usual_namespaces(archive: zipfile.ZipFile) -> bytes:
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w") as converted:
        for name in archive.namelist():
            part = archive.read(name)
            for strict, usual in _USUAL_NAMESPACES.items():
                part = part.replace(strict, usual)
            converted.writestr(name, part)
    return content.getvalue()


def _with_uncalculated(sheets: list[Sheet], formulas: list[Sheet], asks_for_calculation: bool) -> list[Sheet]:
    """Put in each formula that has no value, so that it is taken neither for a blank nor for 0.

    A program that cannot calculate stores either nothing, or 0 for every formula and a request to calculate.
    """
    pairs = list(zip(sheets, formulas))
    stored = (sheet.cells.get(place) for sheet, other in pairs for place in other.cells)
    if asks_for_calculation and all(value in (0, None) for value in stored):
        return [replace(sheet, cells=sheet.cells | other.cells) for sheet, other in pairs]
    return [replace(sheet, cells=other.cells | sheet.cells) for sheet, other in pairs]


def _filled(cells: dict[Place, Cell]) -> dict[Place, Cell]:
    return {place: cells[place] for place in sorted(cells) if cells[place] != ""}


def _scan(archive: zipfile.ZipFile) -> bool:
    """Refuse an archive that would take minutes to parse, and return whether it has formulas."""
    unpacked = sum(entry.file_size for entry in archive.infolist())
    if unpacked > MAX_UNPACKED_BYTES:
        raise InputError(f"unpacks to {unpacked // 10**6:,} MB, over the limit of {MAX_UNPACKED_BYTES // 10**6} MB")
    elements = 0
    has_formulas = False
    for entry in archive.infolist():
        if not entry.filename.lower().endswith(_MEDIA):
            xml = archive.read(entry)
            if b"<!ENTITY" in xml:
                raise InputError("defines XML entities, which no spreadsheet program does")
            elements += xml.count(b"<") - xml.count(b"</")
            has_formulas |= bool(re.search(rb"<(\w+:)?f[ >]", xml))
    require_few(elements, _MOST_ELEMENTS)
    return has_formulas


def _read_xlsx(content: bytes, archive: zipfile.ZipFile, data_only: bool) -> list[Sheet]:
    """Read the cells' values if `data_only` is set, and otherwise their formulas."""
    import openpyxl

    sheets = []
    seen = 0
    for sheet in openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=data_only).worksheets:
        sheet.reset_dimensions()  # the stated size may be anything
        cells: dict[Place, Cell] = {}
        for row, entries in enumerate(sheet.iter_rows()):
            seen += 1 + len(entries)
            require_few(seen, _MOST_BLANK_CELLS)
            require_few(row, _MOST_ROWS)
            for column, entry in enumerate(entries):
                cell = _value_of(entry) if data_only else _formula_of(entry)
                if cell is not None:
                    cells[row, column] = cell
        xml = archive.read(sheet._worksheet_path)  # for what openpyxl's streaming reader skips
        rows, columns = _hidden_rows_and_columns(xml)
        plain = Sheet(sheet.title, cells, hidden=sheet.sheet_state != "visible", merged=_merged_ranges(xml))
        sheets.append(replace(plain, hidden_rows=rows, hidden_columns=columns))
    return sheets


def _value_of(entry: Cell) -> Cell:
    """Return a cell's value. Empty text is kept, since it shows that a formula was calculated."""
    if isinstance(entry.value, str) or entry.data_type in ("str", "s"):
        text = entry.value if entry.value and entry.value.strip() else ""
        return _ESCAPED.sub(lambda found: chr(int(found[1], 16)), text)
    return entry.value


def _formula_of(entry: Cell) -> Uncalculated | None:
    return Uncalculated(str(getattr(entry.value, "text", entry.value))) if entry.data_type == "f" else None


def _merged_ranges(xml: bytes) -> tuple[Span, ...]:
    spans = (Span.named(name.decode()) for name in re.findall(rb'mergeCell ref="([A-Z0-9:]+)"', xml))
    return tuple(span for span in spans if span)


def _hidden_rows_and_columns(xml: bytes) -> tuple[frozenset[int], frozenset[int]]:
    rows: set[int] = set()
    columns: set[int] = set()
    for tag in _HIDDEN_TAG.finditer(xml) if b"hidden=" in xml else ():
        numbers = {name: int(digits) for name, digits in _NUMBERED_ATTRIBUTE.findall(tag[0])}
        if tag[1] == b"row" and b"r" in numbers:
            rows.add(numbers[b"r"] - 1)
        elif numbers.keys() >= {b"min", b"max"}:
            columns.update(range(numbers[b"min"] - 1, min(numbers[b"max"], _MOST_COLUMNS)))
    return frozenset(rows), frozenset(columns)


def _through_calamine(content: bytes) -> list[Sheet]:
    """Read xls or ods in a subprocess, since a small file may claim a huge sheet and make calamine abort."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("calamine_process.py")), str(MAX_CELLS)]
    try:
        finished = subprocess.run(command, input=content, capture_output=True, timeout=_MOST_SECONDS, check=True)
    except (subprocess.TimeoutExpired, subprocess.CalledProcessError):
        raise InputError(f"has more cells than the limit of {MAX_CELLS:,}, or is damaged") from None
    answer = json.loads(finished.stdout)
    if "fault" in answer:
        raise InputError(f"is damaged, or has a password ({answer['fault'][:80]}). Save it as a plain .xlsx")
    sheets = []
    for sheet in answer["sheets"]:
        cells = _filled({(row, column): cell for row, column, cell in sheet["cells"]})
        merged = tuple(Span(*corners) for corners in sheet["merged"])
        plain = Sheet(sheet["title"], cells, hidden=sheet["hidden"], merged=merged)
        rows, columns = frozenset(sheet["hidden_rows"]), frozenset(sheet["hidden_columns"])
        sheets.append(replace(plain, hidden_rows=rows, hidden_columns=columns))
    return sheets
