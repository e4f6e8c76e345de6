"""Reading CSV, TSV, space-separated text and tables in JSON as sheets of cells."""

import csv
import re
from collections import Counter
from collections.abc import Sequence

from floorproof.errors import InputError
from floorproof.tables.io.sheets import MAX_CELLS, Cell, Place, Sheet, Span, require_few
from floorproof.tables.routings.route_text import split_routes
from floorproof.vocabulary import Json, Raw

_DELIMITERS = "\t;|, "  # in the order in which they are tried. A comma comes late, since it may be a decimal mark
_SAMPLE = 200_000  # letters, by which the delimiter is judged
_QUOTED = re.compile(r'"[^"]*"')
# These count as comments too: a line such as n = 4, a Markdown code fence, and the rule under a Markdown heading.
_ALWAYS_COMMENT = re.compile(r"\s*(//|/\*.*\*/\s*$|\w+ ?= ?\d+;?\s*$|```|% |(?=.*\|)(?=.*---)[-:| ]+$)")
_ROW_OF_A_PROGRAM = re.compile(r"^ *[\[{]([-+.,\d \t]+)[\]}],? *$", re.MULTILINE)  # such as {0, 7, 1},
_MAYBE_COMMENT = re.compile(r"\s*#(?![\d,;|\t]|\s*\d+\s*[,;|\t]|[A-Z/0]{3,8}[!?]?(?:[,;|\t]|$))")


def sheet_of_text(text: str) -> Sheet:
    declared = re.match(r"\"?sep=(.)\"?[^\n\w]*\n", text)
    body = _ROW_OF_A_PROGRAM.sub(r"\1", text[declared.end() :] if declared else text)
    delimiter = declared[1] if declared else _delimiter(body)
    require_few(body.count(delimiter) + body.count("\n"), 4 * MAX_CELLS)
    lines, comments = without_comments(body, delimiter)
    if delimiter == " ":
        lines = [line.replace("\t", " ").strip() for line in lines]
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    cells: dict[Place, Cell] = {}
    rows_with_fields = []
    width = 0
    try:
        for row, values in enumerate(reader):
            cells.update({(row, column): value for column, value in enumerate(values) if value.strip()})
            require_few(len(cells))
            if values:
                rows_with_fields.append(row)
                width = max(width, len(values))
    except csv.Error as error:
        raise InputError(f"line {reader.line_num}: not valid CSV: {error}. Is a quote left open?") from None
    _require_closed_quotes(cells, delimiter)
    extent = Span(rows_with_fields[0], 0, rows_with_fields[-1], width - 1) if rows_with_fields else None
    return Sheet("", cells, delimiter=delimiter, extent=extent, comments=comments)


def _require_closed_quotes(cells: dict[Place, Cell], delimiter: str) -> None:
    """Refuse a quote that is left open, which would make the rest of the file one cell."""
    (row, _), last = next(reversed(cells.items()), ((0, 0), ""))
    _, *further_lines = last.split("\n")
    if last.endswith("\n") and any(delimiter in line for line in further_lines):
        raise InputError(f"line {row + 1}: not valid CSV: the last cell runs to the end. Is a quote left open?")


def _delimiter(text: str) -> str:
    """Choose the first delimiter that most lines have outside quotes and comments."""
    lines = [line for line in _QUOTED.sub("q", text[:_SAMPLE]).split("\n") if line.strip()]
    data = [line for line in lines if not (_ALWAYS_COMMENT.match(line) or _MAYBE_COMMENT.match(line))]
    lines = [line.partition("//")[0].strip(" ") for line in data or lines]
    if len(lines) == 2 and lines[0] == str(len(lines[1].split())):  # a count, and then as many numbers
        lines = lines[1:]
    counts = {mark: sum(mark in line for line in lines) for mark in _DELIMITERS}
    commonest = max(reversed(_DELIMITERS.strip(" ")), key=counts.__getitem__)
    for mark, count in counts.items():
        is_in_most_lines = 2 * count > len(lines)
        is_as_common_as_any = mark != " " and count >= counts[commonest] > 1
        if is_in_most_lines or is_as_common_as_any:
            return mark
    return commonest


def without_comments(text: str, delimiter: str | None = None) -> tuple[list[str], dict[int, str]]:
    """Return the lines with their comments removed, and the comments by row."""
    lines = text.split("\n")
    if not re.search(r"//|/\*|#|=|```|% |---", text):
        return lines, {}
    delimiter = delimiter or _delimiter(text)
    mark = re.escape(delimiter)
    after_numbers = re.compile(rf"(?:^|{mark}) *(?:[-+]?[\d.]+ *(?=//)|[-+]?[\d.]+ +(?=#)|(?=//))")
    usual_width = Counter(line.count(delimiter) for line in lines if line.strip()).most_common(1)[0][0]
    comments = {}
    in_quotes = False
    has_begun = False
    for row, line in enumerate(lines):
        could_be_heading = not has_begun and delimiter != " " and line.count(delimiter) == usual_width > 0
        start = None if in_quotes else _start_of_comment(line, after_numbers, could_be_heading)
        if start is not None:
            comments[row] = line[start:].strip()
            lines[row] = line[:start]
        in_quotes ^= lines[row].count('"') % 2 == 1
        has_begun |= lines[row].count(delimiter) >= usual_width and bool(lines[row].strip())
    return lines, comments


def _start_of_comment(line: str, after_numbers: re.Pattern[str], could_be_heading: bool) -> int | None:
    if _ALWAYS_COMMENT.match(line) or (_MAYBE_COMMENT.match(line) and not could_be_heading):
        return 0
    found = after_numbers.search(line) if '"' not in line else None
    return found.end() if found else None


def sheets_of_json(content: Raw) -> list[Sheet]:
    """Read one table, or a map from titles to tables. Any other JSON gives no sheets."""
    if isinstance(content, dict) and content and all(map(_is_list_of_rows, content.values())):
        titled = [_sheet_of_json(title, table) for title, table in content.items()]
        return [sheet for sheet in titled if sheet] if all(titled) else []
    sheet = _sheet_of_json("", content)
    return [sheet] if sheet else []


def _is_list_of_rows(value: Raw) -> bool:
    if isinstance(value, dict):
        return bool(_rows_by_pair(value))
    return isinstance(value, list) and all(isinstance(row, list | dict) for row in value)


def _sheet_of_json(title: str, content: Raw) -> Sheet | None:
    """Read a list of records, of rows or of numbers, or a map from names to records or to numbers."""
    rows = _rows_of_json(content)
    if not any(rows):
        return None
    values = (((row, column), value) for row, line in enumerate(rows) for column, value in enumerate(line))
    cells = {place: cell_of_value(value) for place, value in values if value not in (None, "")}
    return Sheet(title, cells, delimiter=",", extent=Span(0, 0, len(rows) - 1, max(map(len, rows)) - 1))


def _rows_of_json(content: Raw) -> Sequence[Sequence[Raw]]:
    if not isinstance(content, list | dict):
        return []
    entries = list(content.values()) if isinstance(content, dict) else content
    if all(isinstance(entry, dict) for entry in entries):
        keys = list(dict.fromkeys(key for entry in entries for key in entry))
        require_few((len(keys) + 1) * len(entries))
        if isinstance(content, dict):
            return _rows_by_name(content, keys)
        return [keys, *([entry.get(key) for key in keys] for entry in entries)]
    if not any(isinstance(entry, list | dict) for entry in entries):
        return (_rows_by_pair(content) or list(content.items())) if isinstance(content, dict) else [content]
    if isinstance(content, list) and all(isinstance(entry, list) for entry in entries):
        require_few(sum(map(len, entries)))
        return entries
    return []


def _rows_by_pair(content: Json) -> list[list[Raw]]:
    """Turn a map with keys such as "A-B" or "(0, 1)" into a from-to list. Names such as Goods-in give no rows."""
    pairs = split_routes(list(content))
    if {len(pair) for pair in pairs} != {2} or any(isinstance(value, list | dict) for value in content.values()):
        return []
    starts, ends = zip(*pairs)
    if set(starts).isdisjoint(ends) and not all(re.search(r"[,;|>→]", key) for key in content):
        return []
    return [["from", "to", "value"], *([*pair, value] for pair, value in zip(pairs, content.values()))]


def _rows_by_name(content: Json, keys: list[str]) -> list[list[Raw]]:
    """Turn a map of records into rows. If the records' keys are names too, it is a sparse chart."""
    if any(isinstance(value, dict) for record in content.values() for value in record.values()):
        return []
    names = list(content)
    if not content.keys().isdisjoint(keys):
        names = keys = list(dict.fromkeys([*names, *keys]))
        require_few(len(names) ** 2)
    return [["name", *keys], *([name, *map(content.get(name, {}).get, keys)] for name in names)]


def cell_of_value(value: Raw) -> Cell:
    """Turn a value of JSON or of a DataFrame into a cell. A list within a record becomes a route, as in "a > b"."""
    if isinstance(value, list) and not any(isinstance(step, list | dict) for step in value):
        value = " > ".join(map(str, value))
    if isinstance(value, list | dict):
        raise InputError("is nested too deeply for a table")
    return value.encode(errors="replace").decode() if isinstance(value, str) else value
