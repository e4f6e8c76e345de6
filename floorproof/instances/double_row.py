"""The double row's generator and workbook."""

from typing import Any

import numpy as np

from floorproof.instances.workbook import BookReader, BookWriter, pair_axes
from floorproof.problems import fields
from floorproof.problems.double_row import DoubleRow


def generate(rng: np.random.Generator, size: int = 8) -> DoubleRow:
    """Rifai et al.'s recipe: a safety distance is a random share of a length. Rows have a fifth to spare."""
    lengths = rng.integers(2, 13, size)
    flow = np.triu(rng.integers(0, 9, (size, size)), 1)
    safety = np.triu(np.round(rng.random((size, size)) * np.maximum.outer(lengths, lengths), 1), 1)
    room = max(np.ceil(0.6 * lengths.sum()), np.ceil((lengths.sum() + lengths.max()) / 2))
    return DoubleRow(
        name=f"row-{size}",
        source="drawn at random by the recipe of Rifai et al. (2025)",
        machines=[str(item + 1) for item in range(size)],
        lengths=lengths,
        flow=flow + flow.T,
        safety_distance=safety + safety.T,
        row_lengths=[room, room],
    )


def write_sheets(book: BookWriter) -> None:
    content = book.content
    book.table("machines", ["machine", "length"], list(zip(content["machines"], content["lengths"])))
    for key in ("flow", "safety_distance"):
        book.array(key, content.get(key), pair_axes(content["machines"]))


def read_sheets(book: BookReader) -> dict[str, Any]:
    rows = book.rows("machines")
    names = list(fields.names(rows.names("machine"), "machines"))
    tables = {key: book.array(key, pair_axes(names)) for key in ("flow", "safety_distance") if book.has(key)}
    return {"machines": names, "lengths": rows.values("length"), **tables}
