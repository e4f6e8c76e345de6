"""Reading a DataFrame as a sheet of cells."""

from typing import TypeAlias

from floorproof.tables.io.sheets import Sheet, Span, require_few
from floorproof.tables.io.text_sheets import cell_of_value
from floorproof.vocabulary import Raw

Frame: TypeAlias = Raw  # a pandas DataFrame. Importing pandas takes long, so it is known by its attributes


def is_frame(value: object) -> bool:
    return all(hasattr(value, name) for name in ("columns", "index", "reset_index"))


def sheet_of_frame(frame: Frame) -> Sheet:
    """The index becomes the first columns, unless it only numbers the rows."""
    require_few(frame.size)
    is_chart = set(frame.index) == set(frame.columns)
    has_labels = is_chart or any(frame.index.names) or frame.index.dtype.kind not in "iu"
    heading = [" ".join(map(str, name)) if isinstance(name, tuple) else name for name in frame.columns]
    if has_labels:
        heading = [*(name or ("from" if is_chart else None) for name in frame.index.names), *heading]
        frame = frame.set_axis(range(frame.shape[1]), axis=1).reset_index(allow_duplicates=True)
    rows = [heading, *frame.astype(object).where(frame.notna(), None).to_numpy().tolist()]
    values = (((row, column), cell) for row, line in enumerate(rows) for column, cell in enumerate(line))
    cells = {place: cell_of_value(_plain(cell)) for place, cell in values if cell is not None and str(cell).strip()}
    return Sheet("", cells, extent=Span(0, 0, len(rows) - 1, len(heading) - 1), is_range=True)


def _plain(cell: Raw) -> Raw:
    return cell.tolist() if hasattr(cell, "tolist") else cell
