"""Accounting for every filled cell of a sheet that was not used."""

from collections import Counter
from collections.abc import Iterable

from floorproof.errors import counted, listed, notice, quoted
from floorproof.tables.cells.kinds import counts_up, is_number, is_word
from floorproof.tables.cells.usage import Skipped
from floorproof.tables.io.sheets import Place, Sheet, Span, cell_name, column_letters

ABOVE = "above the table"
UNNAMED = "numbers without a heading"
_NO_REASON = ""
_MOST_CELLS_QUOTED = 6
_MOST_REASONS = 20
_FEWEST_OF_A_LINE = 3  # fewer numbers may be a size and a known value


def unused_by_reason(sheet: Sheet, used: set[Place], skipped: Iterable[Skipped]) -> dict[str, list[Place]]:
    """Group the unused cells by the first reason that is given for each."""
    left = sheet.cells.keys() - used
    by_reason: dict[str, list[Place]] = {}
    for what, places in skipped:
        unreported = [place for place in places if place in left]
        if unreported and (what in by_reason or len(by_reason) < _MOST_REASONS):
            left.difference_update(unreported)
            by_reason.setdefault(what, []).extend(unreported)
    return by_reason | {_NO_REASON: list(left)} if left else by_reason


def unnamed_numbers(sheet: Sheet, unused: dict[str, list[Place]], count: int) -> Span | None:
    """Find unused rows or columns of `count` numbers or more, which have no heading and do not just count."""
    for reason in (UNNAMED, ABOVE, _NO_REASON) if count >= _FEWEST_OF_A_LINE else ():
        places = sorted(unused.get(reason, ()))
        numbers = [place for place in places if is_number(sheet.cells[place])]
        for axis in (0, 1):
            headed = {place[axis] for place in places if is_word(sheet.cells[place])}
            sizes = Counter(place[axis] for place in numbers)
            found = [place for place in numbers if sizes[place[axis]] >= count and place[axis] not in headed]
            if found and not counts_up([sheet.cells[place] for place in found]):
                return Span.around(places if reason == UNNAMED else found)
    return None


def report_sheet(sheet: Sheet, used: set[Place], unused: dict[str, list[Place]]) -> None:
    where = f"the sheet {quoted(sheet.title)} of {sheet.file}" if sheet.title else sheet.file
    if hidden := _hidden_cells(sheet, used):
        notice("hidden-input", f"Hidden cells count like all others in {where}: {hidden}.")
    cells = {what: _cells_in_words(sheet, places) for what, places in unused.items()}
    words = [f"{what} ({cells[what]})" if what else cells[what] for what in unused]
    if sheet.comments:
        lines = [f"{quoted(text)} in line {row + 1}" for row, text in sheet.comments.items()]
        words.append(f"comments ({listed(lines, _MOST_CELLS_QUOTED)})")
    if words:
        brief = [_briefly(sheet, what, places) for what, places in unused.items()] or ["comments"]
        notice("unused-input", f"Not used in {where}: {'; '.join(words)}.", brief=brief)


def _briefly(sheet: Sheet, what: str, places: list[Place]) -> str:
    if what not in (ABOVE, UNNAMED, _NO_REASON):
        return what
    numbers = [place for place in places if is_number(sheet.cells[place])]
    return f"numbers in {sheet.on_sheet(str(Span.around(numbers)))}" if numbers else "titles and notes"


def _hidden_cells(sheet: Sheet, used: set[Place]) -> str:
    filled = used & sheet.cells.keys() if sheet.hidden_rows or sheet.hidden_columns else set()
    rows = [str(row + 1) for row in sorted(sheet.hidden_rows.intersection(row for row, _ in filled))]
    columns = list(map(column_letters, sorted(sheet.hidden_columns.intersection(column for _, column in filled))))
    found = {"hidden row": rows, "hidden column": columns}
    return " and ".join(f"{counted(len(names), noun)} ({listed(names)})" for noun, names in found.items() if names)


def _cells_in_words(sheet: Sheet, places: list[Place]) -> str:
    places = sorted(places)
    if len(places) <= _MOST_CELLS_QUOTED:
        return ", ".join(f"{cell_name(place)} {quoted(sheet.cells[place])}" for place in places)
    return f"{counted(len(places), 'cell')} in {Span.around(places)}, from {quoted(sheet.cells[places[0]])} on"
