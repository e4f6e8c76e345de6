"""Finding the titles above a table that has no heading of known words."""

from collections.abc import Collection, Sequence

from floorproof.tables.cells.kinds import are_names, has_numbers, is_not_applicable, is_word, whole_number_in
from floorproof.tables.detect.headings import is_known_heading
from floorproof.tables.io.sheets import Line, key_of

NARROWEST_TABLE = 3  # cells in a row. A shorter row above a table may be a title


def is_title(line: Line) -> bool:
    return all(is_word(cell) and not is_not_applicable(cell) for cell in line.values())


def count_titles(lines: Sequence[Line], after_gaps: Collection[int]) -> int:
    """Count the title rows at the top. `after_gaps` has the positions that follow an empty row."""
    if _has_size_line(lines):
        return 1
    looks_transposed = is_known_heading([next(iter(line.values())) for line in lines])
    if looks_transposed:
        return 0
    first = _count_short_titles(lines, after_gaps)
    # Of several rows of words above the numbers, the heading is the last of the widest.
    first_numbers = next((at for at in range(first, len(lines)) if has_numbers(lines[at])), first)
    word_rows = [at for at in range(first, first_numbers) if all(map(is_word, lines[at].values()))]
    return max(word_rows, key=lambda at: (len(lines[at]), at)) if len(word_rows) > 1 else first


def _count_short_titles(lines: Sequence[Line], after_gaps: Collection[int]) -> int:
    """Count the short rows at the top, unless they are the tip of a triangle or sparse rows of a chart."""
    width = max(map(len, lines))
    count = next(at for at, line in enumerate(lines) if len(line) >= min(NARROWEST_TABLE, width))
    if count == 0 or _heads_a_chart_of_two(lines):
        return 0
    short, rest = lines[:count], lines[count:]
    is_above_a_heading = width > 2 and are_names(list(rest[0].values())[1:])
    is_set_apart = count in after_gaps and any(map(is_word, short[0].values()))
    is_square_of_values = len(rest) == width and not any(is_word(cell) for line in rest for cell in line.values())
    return count if is_above_a_heading or is_set_apart or (is_square_of_values and all(map(is_title, short))) else 0


def _heads_a_chart_of_two(lines: Sequence[Line]) -> bool:
    names = {key_of(next(iter(line.values()))) for line in lines[1:]}
    return len(lines[0]) == 2 and not names.isdisjoint(map(key_of, lines[0].values()))


def _has_size_line(lines: Sequence[Line]) -> bool:
    """Whether the first row is a lone count, above a heading or above rows of equal width."""
    if len(lines) < 3 or len(lines[0]) > 1 or len(lines[1]) < 2:
        return False
    first, *rest = lines
    ((column, cell),) = first.items()
    is_triangle = all(len(line) == width for width, line in enumerate(lines, 1))
    if is_triangle or whole_number_in(cell) is None:
        return False
    is_rectangle = len({len(line) for line in rest}) == 1 and column == min(rest[0])
    return is_rectangle or not has_numbers(rest[0])
