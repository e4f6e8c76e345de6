"""Recognising which kind of table a block is, by its headings and by its shape."""

from floorproof.errors import InputError
from floorproof.tables.base import NameGrid, Table, Unreadable
from floorproof.tables.cells.kinds import are_names, counts_up, is_value, is_word, rating_in
from floorproof.tables.cells.meanings import role_of
from floorproof.tables.cells.usage import CellUsage
from floorproof.tables.cells.words import ATTRIBUTES, Role, is_total
from floorproof.tables.charts.chart import Chart
from floorproof.tables.charts.partly_labelled import PartlyLabelled
from floorproof.tables.detect.blocks import Block
from floorproof.tables.detect.column_roles import has_chosen_ends
from floorproof.tables.io.dialect import WHOLE_CHART, Dialect
from floorproof.tables.io.sheets import MAX_NAMES, Cell, columns_of, key_of
from floorproof.tables.lists.columns import Columns
from floorproof.tables.lists.list_detection import list_by_headings, list_by_shape
from floorproof.tables.lists.records import Records
from floorproof.tables.routings.routing_detection import as_routings

_CELLS_FOR_A_WORD = 4  # a chart has at most one stray word for so many entries
_SPARE_LINES = 10  # of labels, totals and remarks around a chart


def recognise(block: Block, dialect: Dialect) -> Table:
    """Return the block as a table of its kind. An error is kept for later, since the block may not be needed."""
    usage = CellUsage(block.sheet, dialect)
    try:
        return _table(block, usage)
    except InputError as fault:
        return Unreadable(block, usage, fault)


def _table(block: Block, usage: CellUsage) -> Table:
    width = len(columns_of(block.lines.values()))
    if width > MAX_NAMES + _SPARE_LINES:
        raise InputError(f"has {len(block.lines):,} rows and {width:,} columns, but a chart may have {MAX_NAMES:,}")
    if block.label_column is not None:
        return Chart(block, usage, block.label_column)
    columns = Columns(block, usage, is_transposed=False if has_chosen_ends(block, usage.dialect.columns) else None)
    by_headings = list_by_headings(columns)
    if by_headings:
        return by_headings
    shape = PartlyLabelled(block, usage)
    is_user_choice = WHOLE_CHART in usage.dialect.columns.values()
    if shape.is_plainly_a_chart or (is_user_choice and shape.is_square):
        return Chart(block, usage)
    return (
        as_routings(columns)
        or _chart_with_unmatched_labels(block, usage)
        or list_by_shape(columns)
        or _without_pairs(columns, shape)
    )


def _chart_with_unmatched_labels(block: Block, usage: CellUsage) -> Chart | None:
    """Recognise a chart whose row and column labels differ: a small triangle, numbered columns, or a typo."""
    heading, *body = block.lines.values()
    left = min(min(line) for line in block.lines.values())
    across = [cell for column, cell in heading.items() if column != left and not is_total(cell)]
    down = [line[left] for line in body if left in line and not is_total(line[left])]
    entries = [cell for line in body for column, cell in line.items() if column != left]
    words = sum(is_word(cell) and not rating_in(cell) for cell in entries)
    if block.is_headed or not across or not down or _CELLS_FOR_A_WORD * words > len(entries):
        return None
    corner = heading.get(left)
    return Chart(block, usage, left) if _are_labels(corner, across, down) else None


def _are_labels(corner: Cell, across: list[Cell], down: list[Cell]) -> bool:
    if counts_up(across):
        return are_names(down) and len(across) == len(down) > 1 and (corner is None or is_word(corner))
    is_about_square = abs(len(across) - len(down)) <= max(1, len(down) // 3)
    if not is_about_square or not any(map(is_word, across)):
        return False
    shared = set(map(key_of, across)) & set(map(key_of, down))
    if any(is_value(cell) and key_of(cell) not in shared for cell in across) and corner is not None:
        return False  # the first row of a list
    is_corner = corner is None or role_of(corner) in (Role.FROM, Role.ROUTE)
    if len(down) == 1 < len(across) and not is_corner:
        return False  # a list of one pair
    are_headings = any(role_of(cell) in ATTRIBUTES for cell in across)
    return bool(shared) or (is_corner and are_names(down) and len(across) > 1 and not are_headings)


def _without_pairs(columns: Columns, shape: PartlyLabelled) -> Table:
    """Choose among the kinds that are left: a less obvious chart, records, or a grid of names."""
    block = columns.block
    if not shape.is_mostly_entries:
        has_only_names = columns.top is None and not any(map(columns.has_values, columns.all))
        return NameGrid(block, columns.usage) if has_only_names else Records(columns)
    if shape.is_square and shape.is_of_ratings and len(shape.rows) > 1:
        return Chart(block, columns.usage)
    has_known_words = block.is_headed or columns.is_transposed or bool(columns.with_role(*ATTRIBUTES))
    has_heading_and_names = columns.top is not None and any(map(is_word, columns.cells(columns.all[0])[:1]))
    if has_known_words or has_heading_and_names or _is_too_oblong(columns, shape):
        return Records(columns)
    if shape.could_describe_its_rows:
        doubt = "with its diagonal filled, this table could have one row for each department, and no flows"
        raise block.error(f"{doubt}. If it is a chart, give --columns amount={WHOLE_CHART}")
    return Chart(block, columns.usage)


def _is_too_oblong(columns: Columns, shape: PartlyLabelled) -> bool:
    """Whether the block is too far from square to be a chart. A nearly square one is a chart with a typo."""
    height = len(shape.rows)
    width = len(shape.columns)
    is_one_row = height == 1 < width
    is_narrow = width < min(3, height)
    is_long = shape.left is not None and height > width + 1
    is_full = all(len(line) == len(columns.all) for line in columns.lines.values())
    return is_full and (is_one_row or is_narrow or is_long)
