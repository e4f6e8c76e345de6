"""The static layout's limits and rules, for `explain`."""

from collections.abc import Collection, Iterator

from floorproof.instances.common.limits import Limit, Rule, fixed_limits, fixed_rules
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.vocabulary import Plan


def limits(plant: StaticLayout, plan: Plan) -> Iterator[Limit]:
    return fixed_limits(plant)


def rules(plant: StaticLayout, limited: Collection[str]) -> Iterator[Rule]:
    return fixed_rules(plant)
