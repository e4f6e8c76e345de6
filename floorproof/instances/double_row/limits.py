"""The double row's limits and rules, for `explain`."""

from collections.abc import Collection, Iterator

import numpy as np

from floorproof.errors import figure
from floorproof.instances.common.limits import Limit, Rule, add, put, remove, zero_for_pair
from floorproof.problems.double_row.instance import DoubleRow, RowPlan


def limits(shop: DoubleRow, plan: RowPlan) -> Iterator[Limit]:
    ends = plan.centers + shop.lengths / 2
    for row, length in enumerate(() if shop.row_lengths is None else shop.row_lengths.tolist()):
        used = float(ends[plan.rows == row].max(initial=0.0))
        yield Limit(f"the length of row {row + 1}", "1 longer", add("row_lengths", row, amount=1), length, used)
    for name in shop.fixed or ():
        yield Limit(f"the fixed place of {name}", "free to move", remove("fixed", name))
    if shop.clearance:
        less = min(1.0, shop.clearance)
        yield Limit("the clearance", f"{figure(less)} less", add("clearance", amount=-less))


def rules(shop: DoubleRow, limited: Collection[str]) -> Iterator[Rule]:
    """A safety distance is a rule only under a limit on `safety`. Likewise, the corridor's width is none."""
    for row, length in enumerate(() if shop.row_lengths is None else shop.row_lengths.tolist()):
        if length < shop.corridor:
            yield Rule(f"Row {row + 1} is {figure(length)} long", put("row_lengths", row, value=shop.corridor))
    for name, place in (shop.fixed or {}).items():
        if "row" in place:
            yield Rule(f"{name} is fixed in row {place['row']}", remove("fixed", name, "row"))
        if "center" in place:
            yield Rule(f"{name} is fixed with its centre at {figure(place['center'])}", remove("fixed", name, "center"))
    if shop.clearance:
        yield Rule(f"Machines in a row keep a clearance of {figure(shop.clearance)}", remove("clearance"))
    for one, other in np.argwhere(np.triu(shop.pair_safety)).tolist() if "safety" in limited else ():
        distance = figure(shop.pair_safety[one, other])
        words = f"{shop.machines[one]} and {shop.machines[other]} have a safety distance of {distance}"
        yield Rule(words, zero_for_pair("safety_distance", one, other))
