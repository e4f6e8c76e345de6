"""The single row's one limit and rule, for `explain`."""

from collections.abc import Collection, Iterator

from floorproof.errors import figure
from floorproof.instances.common.limits import Limit, Rule, add, remove
from floorproof.numerics.arrays import Array
from floorproof.problems.single_row.instance import SingleRow


def limits(row: SingleRow, plan: Array) -> Iterator[Limit]:
    if row.clearance:
        less = min(1.0, row.clearance)
        yield Limit("the clearance", f"{figure(less)} less", add("clearance", amount=-less))


def rules(row: SingleRow, limited: Collection[str]) -> Iterator[Rule]:
    if row.clearance:
        yield Rule(f"Neighbours keep a clearance of {figure(row.clearance)}", remove("clearance"))
