"""The entry point of the table reader: it opens a run's files, finds their tables, and reports unused cells."""

import os
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path

from floorproof.errors import InputError, listed, located, notice, quoted, unknown
from floorproof.files import FilePath, decode, parse_json, read_bytes
from floorproof.tables.base import Table
from floorproof.tables.cells.unused import report_sheet, unnamed_numbers, unused_by_reason
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.detect.blocks import find_blocks
from floorproof.tables.detect.column_roles import is_letters
from floorproof.tables.detect.recognising import recognise
from floorproof.tables.io.dialect import NO_COLUMN, WHOLE_CHART, Dialect
from floorproof.tables.io.frames import Frame, sheet_of_frame
from floorproof.tables.io.other_formats import require_no_other_format
from floorproof.tables.io.sheets import Place, Sheet, Span, key_of, label_of
from floorproof.tables.io.text_sheets import sheet_of_text, sheets_of_json
from floorproof.tables.io.workbooks import is_workbook, sheets_of_workbook
from floorproof.vocabulary import Raw

_WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")
_MOST_HEADINGS_OFFERED = 200


def file_and_part(source: FilePath) -> tuple[Path, str | None]:
    """Split "book.xlsx#Flows" or "book.xlsx#Data!B4:H10" at the #, unless that is part of the file's name."""
    text = os.fspath(source)
    if not os.path.exists(text):
        for position in reversed([at for at, letter in enumerate(text) if letter == "#"]):
            if os.path.isfile(text[:position]):
                return Path(text[:position]), text[position + 1 :]
    return Path(text), None


@dataclass
class File:
    """An opened file, which is either a workbook or text. The text may be JSON."""

    path: Path
    text: str | None = None
    workbook: list[Sheet] = field(default_factory=list)

    @property
    def is_json(self) -> bool:
        if self.text is None:
            return False
        start = "".join(self.text[:200].split())
        return self.path.suffix.lower() == ".json" or start.startswith(('{"', "{'", "{}", "[[", "[{", '["'))

    def json(self) -> Raw:
        return parse_json(self.text or "")

    def sheets(self) -> list[Sheet]:
        if self.text is None:
            return self.workbook
        sheets = sheets_of_json(self.json()) if self.is_json else [sheet_of_text(self.text)]
        if not sheets:
            raise InputError("holds no table. In JSON, a table is a list of records or a list of rows")
        return sheets


class Files:
    """The input files of one run. A file that is named twice is read once and reported once."""

    def __init__(self, dialect: Dialect) -> None:
        self.dialect = dialect
        self._files: dict[str, File] = {}
        self._sheets: dict[str, list[Sheet]] = {}
        self._tables: list[Table] = []
        self._usages: list[CellUsage] = []

    def open(self, path: Path) -> File:
        key = os.path.realpath(path)
        if key not in self._files:
            self._files[key] = self._read(path)
        return self._files[key]

    def add_frame(self, name: str, frame: Frame) -> str:
        """Keep a DataFrame as if it were a file, and return the name by which it is opened."""
        path = Path(f"<{name}>")
        with located(path):
            self._files[os.path.realpath(path)] = File(path, workbook=[sheet_of_frame(frame)])
        return str(path)

    def has(self, path: Path) -> bool:
        return os.path.realpath(path) in self._files or os.path.exists(path)

    def _read(self, path: Path) -> File:
        content = read_bytes(path)
        if is_workbook(content):
            return File(path, workbook=sheets_of_workbook(content))
        claims_workbook = path.suffix.lower() in _WORKBOOK_SUFFIXES
        if not (claims_workbook and content.lstrip().startswith(b"<")):  # such an export gets the advice below
            require_no_other_format(content)
        text = decode(content, self.dialect.encoding)
        if claims_workbook and ("\n" not in text.strip() or text.lstrip().startswith("<")):
            raise InputError(f"is not an {path.suffix.lower()[1:]} workbook. Save it as a plain .xlsx")
        return File(path, text)

    def sheets(self, source: FilePath) -> list[Sheet]:
        """Return all the sheets of a file, or only the sheet or range that follows its #."""
        path, part = file_and_part(source)
        file = self.open(path)
        name = str(file.path)
        if name not in self._sheets:
            self._sheets[name] = [replace(sheet, file=name) for sheet in file.sheets()]
        return self._sheets[name] if part is None else [self._part(self._sheets[name], part)]

    def _part(self, sheets: list[Sheet], part: str) -> Sheet:
        titles = [sheet.title for sheet in sheets]
        title, _, cells = part.rpartition("!")
        span = None if part in titles else Span.named(cells)
        if span is None:
            if titles == [""]:
                raise InputError("is not a workbook, so it has no sheets to choose from. A range looks like B4:H10")
            return replace(_sheet_called(sheets, part), hidden=False)
        filled = [sheet for sheet in sheets if sheet.cells and not sheet.hidden] or sheets
        if not title and len(filled) > 1:
            raise InputError(f"has several sheets, so a range needs one, as in {filled[0].address(span)}")
        sheet = _sheet_called(sheets, title) if title else filled[0]
        outside = [place for place in sheet.cells if not span.holds(place)]
        self.usage_of(sheet).skip("outside the range", outside)
        return sheet.within(span)

    def usage_of(self, sheet: Sheet) -> CellUsage:
        """Start a usage record that counts in the report, for a caller that reads a sheet's cells directly."""
        self._usages.append(CellUsage(sheet, self.dialect))
        return self._usages[-1]

    def tables_in(self, sheets: Iterable[Sheet]) -> list[Table]:
        """Find and recognise the tables on each sheet that is not hidden."""
        tables = []
        for sheet in sheets:
            if sheet.cells and not sheet.hidden:
                tables += [recognise(block, self.dialect) for block in find_blocks(self.usage_of(sheet))]
        return [self.keep(table) for table in tables]

    def keep(self, table: Table) -> Table:
        """Include a table in the report of unused cells."""
        self._tables.append(table)
        return table

    def forget_tables(self) -> None:
        """Drop the record of what was read as tables, for a reader that starts again from the sheets."""
        self._tables.clear()

    def require_chosen_headings(self) -> None:
        """Refuse a heading in `--columns` that no sheet has, since it would otherwise be ignored."""
        choices = [word for word in self.dialect.columns.values() if word not in (NO_COLUMN, WHOLE_CHART)]
        choices = [word for word in choices if not (is_letters(word) and self._sheets)]
        if not choices:
            return
        cells = [cell for sheets in self._sheets.values() for sheet in sheets for cell in sheet.cells.values()]
        keys = set(map(key_of, cells))
        for word in choices:
            if key_of(word) not in keys:
                offered = [label_of(cell) for cell in cells[:_MOST_HEADINGS_OFFERED] if isinstance(cell, str)]
                raise InputError(f"columns: {unknown('heading', word, dict.fromkeys(offered))}")

    def _used_on(self, sheet: Sheet) -> set[Place]:
        usages = [*(table.usage for table in self._tables), *self._usages]
        return {place for usage in usages if _is_same(usage.sheet, sheet) for place in usage.used}

    def _unused_on(self, sheet: Sheet, used: set[Place]) -> dict[str, list[Place]]:
        tables = [table for table in self._tables if _is_same(table.sheet, sheet)]
        tables.sort(key=lambda table: not table.usage.used)  # the reasons of the tables that were read come first
        skipped = [group for table in tables for group in table.skipped()]
        skipped += [group for usage in self._usages if _is_same(usage.sheet, sheet) for group in usage.skipped]
        return unused_by_reason(sheet, used, skipped)

    def require_no_unnamed_numbers(self, count: int) -> None:
        """Refuse an unused line with a number for each of `count` departments, unless something says what it is."""
        for sheet in (sheet for sheets in self._sheets.values() for sheet in sheets):
            used = self._used_on(sheet)
            if used and (numbers := unnamed_numbers(sheet, self._unused_on(sheet, used), count)):
                rest = Span.around(used & sheet.cells.keys())
                to_use = f"Give --with lengths={sheet.address(numbers)} if they are lengths, and likewise for areas"
                to_leave = f"give {sheet.address(rest)}" if rest.is_apart_from(numbers) else "give them a heading"
                where = f"{sheet.file}: {sheet.on_sheet(str(numbers))}"
                raise InputError(
                    f"{where}: nothing says what these numbers are. {to_use}. To leave them out, {to_leave}"
                )

    def report(self) -> None:
        """Give the notices about what was assumed, and name every filled cell that was not used."""
        usages = [*(table.usage for table in self._tables), *self._usages]
        codes = {message: code for usage in usages for message, code in usage.notices.items()}
        for message, code in codes.items():
            notice(code, message)
        for name, sheets in self._sheets.items():
            unread = []
            for sheet in sheets:
                if used := self._used_on(sheet):
                    report_sheet(sheet, used, self._unused_on(sheet, used))
                elif sheet.cells:
                    unread.append(quoted(sheet.title) + (" (hidden)" if sheet.hidden else ""))
            if unread:
                message = f"These sheets of {name} are not read: {listed(unread, len(unread))}."
                notice("unread-sheets", message, brief=[f"the sheet {title}" for title in unread])


def _is_same(one: Sheet, other: Sheet) -> bool:
    return (one.file, one.title) == (other.file, other.title)


def _sheet_called(sheets: list[Sheet], title: str) -> Sheet:
    """Find a sheet by its title, ignoring case and the quotes that Excel puts around a title with spaces."""
    for sheet in sorted(sheets, key=lambda sheet: sheet.title != title):
        if key_of(sheet.title) in (key_of(title), key_of(title.strip("'"))):
            return sheet
    raise unknown("sheet", title, [sheet.title for sheet in sheets])
