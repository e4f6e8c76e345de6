"""The text format in which the unequal-area benchmarks circulate.

Six lines have the number of departments, "ratio" or "side", the metric, a known cost, the building's sides, and "full"
or "sparse". Then each department has a line: its number, with "full" its flows, its area, and its limit on the aspect
ratio or the shorter side, where 0 is none. With "sparse", lines of from, to and flow follow.
"""

import numpy as np

from floorproof.errors import InputError, counted, listed, notice, quoted
from floorproof.instances.common.benchmarks import NumberedLine, numbered_lines
from floorproof.numerics.arrays import Array
from floorproof.problems.common import fields
from floorproof.problems.common.fields import MAX_ITEMS
from floorproof.tables.input_files import File
from floorproof.vocabulary import Json

_LIMITS = {"ratio": "max_aspect", "side": "min_side"}
_METRICS = ("rectilinear", "euclidean")
_HEADER_LINES = 6


def read_published(file: File) -> Json | None:
    """Return the keys of the instance, or None if the file is not of this format."""
    lines = numbered_lines(file.text or "")
    first = [line.text.lower() for line in lines[:3]]
    if len(lines) < _HEADER_LINES or not (first[0].isdecimal() and first[1] in _LIMITS):
        return None
    size_line, _, metric, known, building, layout = lines[:_HEADER_LINES]
    size = fields.whole(size_line.numbers(1, "the number of departments")[0], f"line {size_line.number}", 1, MAX_ITEMS)
    fields.choice(metric.text.lower(), f"metric in line {metric.number}", _METRICS)
    is_full = fields.choice(layout.text.lower(), f"word in line {layout.number}", ("full", "sparse")) == "full"
    own_lines, rest = lines[_HEADER_LINES:][:size], lines[_HEADER_LINES + size :]
    if len(own_lines) < size:
        raise InputError(f"line {size_line.number} announces {size} departments, but {len(own_lines)} lines follow")
    if is_full and rest:
        raise InputError(f"line {rest[0].number}: nothing should follow the last department")

    content = f"its number, {f'{size} flows, ' if is_full else ''}its area and its limit"
    table = np.array([line.numbers(3 + size * is_full, content) for line in own_lines])
    for number, (line, row) in enumerate(zip(own_lines, table), 1):
        if row[0] != number:
            raise InputError(f"line {line.number}: expected department {number}, found {row[0]:g}")
    flow = table[:, 1:-2] if is_full else _listed_flows(rest, size)
    for origin, destination in np.argwhere(flow < 0) + 1:
        raise InputError(f"the flow from {origin} to {destination} is negative")
    notice("unused-input", f"Not used: {quoted(known.text)} in line {known.number}, which is a published cost.")
    return {
        "problem": "block-layout",
        "building": building.numbers(2, "the building's two sides"),
        "metric": metric.text.lower(),
        **_departments_and_flow(table[:, -2], table[:, -1], _LIMITS[first[1]], flow),
    }


def _listed_flows(lines: list[NumberedLine], size: int) -> Array:
    flow = np.zeros((size, size))
    for line in lines:
        *ends, amount = line.numbers(3, "from, to and the flow")
        origin, destination = (fields.whole(end, f"line {line.number}, department", 1, size) - 1 for end in ends)
        if flow[origin, destination]:
            raise InputError(f"line {line.number}: the flow from {origin + 1} to {destination + 1} is given twice")
        flow[origin, destination] = amount
    return flow


def _departments_and_flow(areas: Array, limits: Array, limit_name: str, flow: Array) -> Json:
    """The published costs count both directions. Some files fill the empty floor with departments that are not real."""
    pair_flow = np.triu(flow + flow.T, 1)
    is_real = (limits != 0) | (flow + flow.T).any(axis=0)
    names = np.arange(1, len(areas) + 1).astype(str)
    if not is_real.all():
        fillers = (
            f"{counted(int((~is_real).sum()), 'filler')} without flow or a limit ({listed(names[~is_real].tolist())})"
        )
        notice("unused-input", f"Not used: {fillers}. The floor may stay empty instead.")
    departments = [
        {"name": name, "area": area} | ({limit_name: limit} if limit else {})
        for name, area, limit in zip(names[is_real].tolist(), areas[is_real].tolist(), limits[is_real].tolist())
    ]
    return {"departments": departments, "flow": pair_flow[np.ix_(is_real, is_real)].tolist()}
