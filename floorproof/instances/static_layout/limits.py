"""The static layout's limits and rules, for `explain`."""

from collections.abc import Collection, Iterator

from floorproof.instances.common.forbidden_places import forbidden_limits, forbidden_rules
from floorproof.instances.common.limits import Limit, Rule, fixed_limits, fixed_rules
from floorproof.problems.static_layout.instance import StaticLayout
from floorproof.vocabulary import Plan


def limits(plant: StaticLayout, plan: Plan) -> Iterator[Limit]:
    yield from fixed_limits(plant)
    yield from forbidden_limits(plant)


def rules(plant: StaticLayout, limited: Collection[str]) -> Iterator[Rule]:
    yield from fixed_rules(plant)
    yield from forbidden_rules(plant)
