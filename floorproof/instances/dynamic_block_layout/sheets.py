"""The dynamic block layout's exported workbook, and its solutions in files other than JSON."""

from collections.abc import Mapping

from floorproof.errors import InputError, listed, notice
from floorproof.files import FilePath
from floorproof.instances.block_layout import sheets as of_blocks
from floorproof.instances.block_layout import typed_plans
from floorproof.instances.common.workbook import BookReader, BookWriter, Shape, counting, pair_axes, period_headings
from floorproof.problems.block_layout.instance import BLOCK_KEYS
from floorproof.problems.common import fields
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json, Raw

ABOUT_KEYS = of_blocks.ABOUT_KEYS
PERIOD, MOVED = "period", "moved"  # columns of a solution's table

_AREAS = "areas"  # a sheet, for the departments that have one for each period


def _shapes(names: list[str], periods: int) -> dict[str, list[Shape]]:
    period, department = counting("period", periods), fields.labelled("department", names)
    return {
        "flow": [[period, *pair_axes(names)]],
        "move_cost": [[department], [period, department]],
        "budget": [[period]],
    }


def write_sheets(content: Json) -> BookWriter:
    departments = content["departments"]
    areas = {one["name"]: one["area"] for one in departments if isinstance(one.get("area"), list)}
    without_them = [one | {"area": None} if one["name"] in areas else one for one in departments]
    book = of_blocks.write_sheets(
        {key: value for key, value in content.items() if key != "flow"} | {"departments": without_them}
    )
    scenarios = content.get("scenarios", [])
    periods = len(content.get("flow") or scenarios[0]["flow"])
    shapes = _shapes([one["name"] for one in departments], periods)
    for key, own in shapes.items():
        book.array(key, content.get(key), *own)
    if scenarios:
        book.table("scenarios", ["scenario", "probability"], [[one["name"], one["probability"]] for one in scenarios])
    for number, scenario in enumerate(scenarios, 1):
        book.array(f"flow {number}", scenario["flow"], *shapes["flow"])
    if areas:
        book.table(_AREAS, ["department", *period_headings(periods)], [[name, *own] for name, own in areas.items()])
    if "initial_layout" in content:
        book.table("initial_layout", BLOCK_KEYS, [list(block.values()) for block in content["initial_layout"]])
    book.period_names(content.get("periods"))
    return book


def read_sheets(book: BookReader) -> Json:
    content = of_blocks.read_the_floor(book)
    names = [one["name"] for one in content["departments"]]
    periods = book.count("flow 1" if book.has("scenarios") else "flow", "period")
    shapes = _shapes(names, periods)
    content |= {key: book.array(key, *own) for key, own in shapes.items() if book.has(key)}
    if book.has("scenarios"):
        rows = book.rows("scenarios", "scenario")
        content["scenarios"] = [
            {"name": name, "probability": probability, "flow": book.array(f"flow {number}", *shapes["flow"])}
            for number, (name, probability) in enumerate(zip(rows.names("scenario"), rows.values("probability")), 1)
        ]
    if book.has(_AREAS):
        rows = book.rows(_AREAS, "department")
        for name, *areas in zip(rows.names("department"), *map(rows.values, period_headings(periods))):
            department = content["departments"][fields.index_of(name, f"sheet {_AREAS!r}", "department", names)]
            if department["area"] is not None:
                raise InputError(f"sheet {_AREAS!r}: {name} has an area already. Keep one")
            department["area"] = areas
    if book.has("initial_layout"):
        rows = book.rows("initial_layout", "department")
        blocks = zip(rows.names("department"), *map(rows.values, BLOCK_KEYS[1:]))
        content["initial_layout"] = [dict(zip(BLOCK_KEYS, block)) for block in blocks]
    return content | {"periods": book.period_names()}


def read_decisions(plant: DynamicBlockLayout, source: FilePath, files: Files) -> Json:
    """Read a table of blocks with a column of periods, or else one layout that is kept throughout."""
    blocks = typed_plans.read_decisions(plant.floor, source, files, further_columns=[PERIOD])["blocks"]
    in_every_period = [block for block in blocks if PERIOD not in block]
    labels = list(map(str, plant.period_labels))
    layouts = [list(in_every_period) for _ in labels]
    for block in (block for block in blocks if PERIOD in block):
        label = block.pop(PERIOD)
        if label not in labels:
            raise InputError(f"{block['department']} is placed in the period {label}, but they are {listed(labels)}")
        layouts[labels.index(label)].append(block)
    if len(in_every_period) == len(blocks) and len(labels) > 1:
        notice("repeated-layout", "The one layout is kept in every period.")
    return {"layouts": layouts}


def decisions_of_rows(rows: list[Raw]) -> Json | None:
    """Make a solution of the rows of `to_frame()`, which come period by period. Return None for other rows."""
    if not rows or not all(isinstance(row, Mapping) and {PERIOD, "department"} <= row.keys() for row in rows):
        return None
    layouts: dict[str, list[Json]] = {}
    for row in rows:
        layouts.setdefault(str(row[PERIOD]), []).append({key: row[key] for key in row if key not in (PERIOD, MOVED)})
    return {"layouts": [(typed_plans.decisions_of_rows(layout) or {})["blocks"] for layout in layouts.values()]}
