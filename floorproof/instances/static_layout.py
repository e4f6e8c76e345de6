"""The static layout's generator and workbook."""

from typing import Any

import numpy as np

from floorproof.instances.from_tables import squarest_grid
from floorproof.instances.workbook import BookReader, BookWriter, pair_axes, read_floor, write_floor
from floorproof.problems.static_layout import LETTERS, StaticLayout


def generate(rng: np.random.Generator, size: int = 8) -> StaticLayout:
    """Chen and Sha's section 6.3: flows from 0 to 500, and closeness ratings at random."""
    letters = np.triu(rng.integers(1, len(LETTERS) + 1, (size, size)), 1)
    return StaticLayout(
        name=f"static-{size}",
        source="drawn at random by the recipe of Chen and Sha (1999)",
        departments=[str(item + 1) for item in range(size)],
        grid=squarest_grid(size),
        criteria={
            "flow": rng.integers(0, 501, (size, size)) * (1 - np.eye(size)),
            "closeness": np.array(["", *LETTERS])[letters + letters.T].tolist(),
        },
    )


def write_sheets(book: BookWriter) -> None:
    content = book.content
    write_floor(book)
    # These titles are taken first, so that a criterion with such a name gets another.
    reserved = [title for title in ("criteria", "ratings", "distance") if title not in book.sheets]
    book.sheets |= {title: [] for title in reserved}
    rows = [
        [name, content.get("weights", {}).get(name), book.array(name, chart, pair_axes(content["departments"]))]
        for name, chart in content["criteria"].items()
    ]
    for title in reserved:
        del book.sheets[title]
    book.table("criteria", ["criterion", "weight", "sheet"], rows)
    if isinstance(content.get("ratings"), dict):
        book.table("ratings", ["letter", "value"], list(content["ratings"].items()))


def read_sheets(book: BookReader) -> dict[str, Any]:
    content, rows = read_floor(book), book.rows("criteria")
    names, weights, axes = rows.names("criterion"), rows.values("weight"), pair_axes(content["departments"])
    content["criteria"] = {
        name: book.array(title, axes, letters=True) for name, title in zip(names, rows.names("sheet"))
    }
    if any(weight is not None for weight in weights):
        content["weights"] = dict(zip(names, weights))
    if book.has("ratings"):
        content["ratings"] = dict(zip(book.rows("ratings").names("letter"), book.rows("ratings").values("value")))
    return content
