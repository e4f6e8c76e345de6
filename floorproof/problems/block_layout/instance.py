"""Block layout: rectangular departments of unequal area, in a hall with walls, pillars and zones."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import ClassVar

import numpy as np

from floorproof.errors import BrokenRule, InputError, counted, listed, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, least_size, rounded_to_scale
from floorproof.problems.block_layout import hall, origin, rules
from floorproof.problems.block_layout.disjunctions import SiteRule
from floorproof.problems.block_layout.evaluator import Evaluator
from floorproof.problems.block_layout.geometry import Geometry, geometry_of
from floorproof.problems.block_layout.hall import Pillar, Zone
from floorproof.problems.block_layout.records import (
    AXES,
    ZONE_KEYS,
    BlockPlan,
    Department,
    Shapes,
    checked_departments,
    shapes_of,
)
from floorproof.problems.block_layout.site_rules import Site, with_rules
from floorproof.problems.common import fields, pairs, ratings
from floorproof.problems.common.base import Evaluation, Instance, decisions_of
from floorproof.problems.common.fields import MAX_NUMBER, Axis, Numbers
from floorproof.problems.common.guarding import derived, handed_out
from floorproof.problems.common.lengths import LENGTHS
from floorproof.problems.common.objective import Objective
from floorproof.vocabulary import Json, Raw

METRICS = ("rectilinear", "euclidean")
CRITERIA = ("flow", "closeness")
BLOCK_KEYS = ("department", "x", "y", "width", "height")

_ROUNDING_SCALE = 10  # in least sides: the length to whose significant digits a plan is rounded
_MOST_LEAST_ENTRIES = 1e3  # in the sum of entries that the absolute tolerance is relative to


def adds_directions(chart: Array) -> bool:
    """Return whether any pair's entry is a sum of two. A list that names each pair only once has none."""
    return pairs.is_from_to_chart(chart) and bool(np.triu((chart != 0) & (chart.T != 0), 1).any())


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class BlockLayout(Instance):
    """Where departments of unequal area go in a building, and which shape each takes.

    Attributes:
        building: Its width and height.
        departments: For each a `name`, and an `area` or both a `width` and a `height`. It may also have a
            `max_aspect`, a `min_side`, `rotate` (whether given sides may be exchanged), and `at`, which fixes its
            lower left corner. Its rules are a `clearance`, the zones that it is `within` or `outside`, `at_wall`, and
            `holds_pillars`.
        flow: A square matrix. A symmetric or triangular one gives each pair once, and any other is a from-to chart.
        closeness: A square matrix of numbers or of the letters A, E, I, O, U and X, read like `flow`.
        ratings: The letters' values: "standard", "aldep", or a map.
        weights: The weights of flow and closeness in `score`. Default: equal.
        metric: The distance between centres: "rectilinear" or "euclidean".
        outline: The hall's corners in order, each as [x, y]. The building is the box around them.
        pillars: For each an `x`, a `y`, a `width` and a `height`.
        zones: The same, and a `name`.
        min_gap: The least gap of each pair, as a symmetric or triangular matrix.
        unit: The unit of all lengths, such as "m" or "ft". A typed layout in another unit is converted to it.
        chosen_building: The building again, if the tables gave none and the run chose it.
        assumed_aspect: The names of the departments whose `max_aspect` the run assumed.
        own_limits: For "max_aspect" and "min_side", the departments whose own row gave it. A limit that is set for all
            departments leaves these alone. It is not written to files, where such a limit replaces every other.

    Raises:
        InputError: A field is wrong. The message names the place and the cause.
    """

    problem: ClassVar[str] = "block-layout"
    default_points: ClassVar[int | None] = 10
    front_resolution: ClassVar[float] = 1e-7  # areas hold only as closely as their tangents

    building: Numbers
    departments: Sequence[Department]
    flow: Numbers
    closeness: Raw = None
    ratings: Raw = "standard"
    weights: Raw = None
    metric: str = "rectilinear"
    outline: Numbers = None
    pillars: Sequence[Pillar] | None = None
    zones: Sequence[Zone] | None = None
    min_gap: Numbers = None
    # These describe the instance, and change no objective or rule.
    unit: str | None = field(default=None, compare=False)
    chosen_building: Numbers | None = field(default=None, compare=False)
    assumed_aspect: Sequence[str] | None = field(default=None, compare=False)
    own_limits: Mapping[str, Sequence[str]] | None = field(default=None, compare=False)

    def _check_fields(self) -> None:
        self._set(
            building=fields.array(self.building, "building", [Axis("side", 2)], positive=True),
            departments=checked_departments(self.departments),
            ratings=ratings.checked_ratings(self.ratings),
            metric=fields.choice(self.metric, "metric", METRICS),
        )
        names = [department.name for department in self.departments]
        self._set(flow=fields.array(self.flow, "flow", fields.square(names)))
        if self.closeness is not None:
            self._set(closeness=ratings.checked_chart(self.closeness, "closeness", names, self.ratings))
        if self.weights is not None:
            if self.closeness is None:
                raise InputError("weights: they weigh flow against closeness, but there is no closeness")
            self._set(weights=ratings.checked_weights(self.weights, CRITERIA))
        self._check_the_hall()
        if self.min_gap is not None:
            self._set(min_gap=pairs.checked_least_distances(self.min_gap, "min_gap", names))
        self._set(
            unit=None if self.unit is None else fields.choice(self.unit, "unit", LENGTHS),
            chosen_building=origin.still_chosen(self.chosen_building, self.building),
            assumed_aspect=origin.still_assumed(self.assumed_aspect, self.departments),
            own_limits=origin.still_own(self.own_limits, self.departments),
        )

    def _check_the_hall(self) -> None:
        def is_given(value: Raw) -> bool:
            return value is not None and not (fields.is_list(value) and len(value) == 0)

        self._set(
            outline=hall.checked_outline(self.outline, self.building) if is_given(self.outline) else None,
            pillars=hall.checked_pillars(self.pillars) if is_given(self.pillars) else None,
            zones=hall.checked_zones(self.zones) if is_given(self.zones) else None,
        )
        zones = [zone.name for zone in self.zones or ()]
        for department, key in product(self.departments, ZONE_KEYS):
            place = f"departments, {quoted(department.name)}, {key}"
            for name in getattr(department, key) or ():
                if not zones:
                    raise InputError(f"{place}: it names the zone {quoted(name)}, but there are no zones")
                fields.index_of(name, place, "zone", zones)

    def _displaced_by(self, changes: Mapping[str, Raw]) -> Json:
        return {"chosen_building": None} if "building" in changes else {}

    def to_dict(self) -> Json:
        """Returns the content of the instance's file, as plain lists and dicts that are the caller's to change."""
        content = super().to_dict() | {"departments": [department.to_dict() for department in self.departments]}
        content.pop("own_limits", None)
        return content

    def all_fields(self) -> Json:
        return self.to_dict() | {"own_limits": fields.plain(self.own_limits)}

    @property
    def objectives(self) -> tuple[str, ...]:
        return ("flow",) if self.closeness is None else ("score", *CRITERIA)

    @property
    def front_objectives(self) -> tuple[str, ...]:
        return tuple(self._charts)

    @property
    def size(self) -> str:
        fixed = np.count_nonzero(self.shapes.is_fixed)
        of_them = f", {fixed} of them fixed," if fixed else ""
        return f"{counted(len(self.departments), 'department')}{of_them} in {rules.dimensions(self.building)}"

    @property
    def notices(self) -> tuple[str, ...]:
        return tuple(
            f"The {name} is a from-to chart, so the two directions of each pair are added."
            for name, chart in self._charts.items()
            if adds_directions(chart)
        )

    @derived
    def names(self) -> tuple[str, ...]:
        return tuple(department.name for department in self.departments)

    @derived
    def shapes(self) -> Shapes:
        return shapes_of(self.departments, self.building)

    @derived
    def _charts(self) -> dict[str, Array]:
        if self.closeness is None:
            return {"flow": self.flow}
        return {"flow": self.flow, "closeness": ratings.in_numbers(self.closeness, self.ratings)}

    @handed_out
    def pair_flow(self) -> Array:
        """Each pair's flow, as a symmetric matrix. A symmetric or triangular `flow` gives it once."""
        return pairs.by_pair(self.flow)

    @derived
    def criterion_weights(self) -> dict[str, float]:
        return self.weights or dict.fromkeys(self._charts, 1 / len(self._charts))

    @derived
    def pair_costs(self) -> dict[str, Array]:
        """The cost of a unit of distance for each pair, as a symmetric matrix for each objective."""
        costs = {name: pairs.by_pair(chart) for name, chart in self._charts.items()}
        if self.closeness is not None:
            sums = {name: np.abs(np.triu(costs[name])).sum() or 1.0 for name in CRITERIA}
            costs["score"] = np.sum([self.criterion_weights[name] / sums[name] * costs[name] for name in sums], axis=0)
        return costs

    @derived
    def site(self) -> Site:
        return Site(hall.hall_of(self.building, self.outline, self.pillars or (), self.zones or ()))

    @derived
    def site_rules(self) -> list[SiteRule]:
        movable = [(number, one) for number, one in enumerate(self.departments) if one.at is None]
        return [rule for number, department in movable for rule in self.site.rules(number, department)]

    @derived
    def geometry(self) -> Geometry:
        plain = geometry_of(self.building, self.shapes, self.metric, self.objectives)
        return with_rules(plain, self.site, self.departments, self.site_rules, self.min_gap)

    @derived
    def evaluator(self) -> Evaluator:
        return Evaluator(self.geometry, self.departments, self.pair_costs, self.site_rules)

    def evaluate(self, plan: BlockPlan) -> Evaluation:
        values = {name: float(self.evaluator.objective(name, *plan)) for name in self.objectives}
        found = self.evaluator.violations(*plan)
        broken = rules.broken_rules(self.departments, self.site_rules, self.geometry.separation, plan, found)
        return Evaluation(values, broken)

    def tidy_plan(self, centers: Array, sides: Array) -> BlockPlan:
        """Make a plan of a method's numbers, without their round-off. Given sides and places are put in exactly."""
        shapes = self.geometry.grown_shapes
        scale = _ROUNDING_SCALE * float(shapes.least.min())
        chosen = np.clip(rounded_to_scale(sides, scale), shapes.least, shapes.most)
        sides = np.where(shapes.is_flexible[:, None], chosen, shapes.turned_like(sides))
        for department in np.flatnonzero(self.geometry.may_grow).tolist():
            sides[department] = self._trimmed(department, centers, sides)
        corners = np.clip(rounded_to_scale(centers - sides / 2, scale), 0.0, self.building - sides)
        return BlockPlan(np.where(shapes.is_fixed[:, None], shapes.corners, corners), sides)

    def _trimmed(self, department: int, centers: Array, sides: Array) -> Array:
        """Shrink a block that may grow about its centre, along each axis on which it does not reach for its wall."""
        rules = self.geometry.disjunctions
        aspect = self.departments[department].max_aspect or np.inf
        for axis in AXES:
            across = sides[department, 1 - axis]
            needed = max(self.shapes.least[department, axis], self.shapes.areas[department] / across, across / aspect)
            smaller = sides.copy()
            smaller[department, axis] = min(needed, sides[department, axis])
            before, after = (rules.misses(centers - some / 2, some) for some in (sides, smaller))
            if (after <= np.maximum(before, 0)).all():
                sides = smaller
        return sides[department]

    def infeasibility(self) -> str | None:
        return next(rules.causes_of_infeasibility(self.departments, self.geometry, self.evaluator, self.site), None)

    def _objective(self, name: str) -> Objective:
        costs = self.pair_costs[name]
        tolerance = 0.0
        if costs.min() < 0:  # only then can terms cancel
            entries = min(float(np.abs(np.triu(costs)).sum()), _MOST_LEAST_ENTRIES * least_size(costs))
            tolerance = ROUNDING * entries * float(self.shapes.least.min())
        # Ratings are points on a scale, whose zero is a convention.
        return Objective(name, tolerance, has_true_zero=name == "flow", criteria=CRITERIA if name == "score" else ())

    def read_plan(self, decisions: Mapping[str, Raw]) -> BlockPlan:
        blocks = np.full((len(self.departments), 4), np.nan)
        for place, entry in enumerate(fields.items(decisions_of(decisions, ["blocks"])["blocks"], "blocks"), 1):
            key = f"blocks, entry {place}"
            entry = fields.record(entry, key, BLOCK_KEYS)
            department = fields.index_of(entry["department"], key, "department", self.names)
            if not np.isnan(blocks[department]).all():
                raise BrokenRule(f"blocks: {self.names[department]} is placed twice")
            corner = [fields.number(entry[name], f"{key}, {name}", -MAX_NUMBER) for name in ("x", "y")]
            sides = [fields.number(entry[name], f"{key}, {name}", positive=True) for name in ("width", "height")]
            blocks[department] = *corner, *sides
        missing = [name for name, block in zip(self.names, blocks) if np.isnan(block).all()]
        if missing:
            raise BrokenRule(f"blocks: there is none for {listed(missing)}")
        return BlockPlan(blocks[:, :2].copy(), blocks[:, 2:].copy())

    def write_plan(self, plan: BlockPlan) -> Json:
        rows = zip(self.names, plan.corners.tolist(), plan.sides.tolist())
        return {"blocks": [dict(zip(BLOCK_KEYS, (name, *corner, *sides))) for name, corner, sides in rows]}
