"""Block layout: rectangular departments of unequal area, in a hall with walls, pillars, zones and aisles."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from itertools import product
from typing import ClassVar

import numpy as np

from floorproof.errors import BrokenRule, InputError, counted, listed, notice, quoted
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING, exact_sum, least_size, rounded_to_scale
from floorproof.problems.block_layout import access, aisle_rules, hall, origin, rules
from floorproof.problems.block_layout.aisles import Aisle, checked_aisles
from floorproof.problems.block_layout.disjunctions import SiteRule
from floorproof.problems.block_layout.evaluator import Evaluator
from floorproof.problems.block_layout.geometry import Geometry, feasibility_tolerance, geometry_of
from floorproof.problems.block_layout.hall import Pillar, Zone
from floorproof.problems.block_layout.network import NO_AISLE, Network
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


def as_in_a_file(content: Json, departments: Sequence[Department], aisles: Sequence[Aisle] | None) -> Json:
    """Write the records with a file's keys, and leave out `own_limits`."""
    content = content | {"departments": [department.to_dict() for department in departments]}
    content.pop("own_limits", None)
    return content | ({"aisles": [aisle.to_dict() for aisle in aisles]} if aisles else {})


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
        aisles: For each a `name`, the ends `from` and `to` of its centre line, and a `width`. Every department then
            stands on an aisle, and flow travels along them.
        aisle_width: Without `aisles`, the solution has aisles of its own, each at least this wide.
        snap: Every edge of a movable block is a multiple of this.
        unit_cost: The money for a unit of flow over a unit of distance. Only reports use it.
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
    aisles: Sequence[Aisle] | None = None
    aisle_width: float | None = None
    snap: float | None = None
    # These describe the instance, and change no objective or rule.
    unit_cost: float | None = field(default=None, compare=False)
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
        for key in (key for key in ("aisle_width", "snap", "unit_cost") if getattr(self, key) is not None):
            self._set(**{key: fields.number(getattr(self, key), key, positive=True)})
        if self.aisles and self.aisle_width:
            notice(
                "unused-setting", "The aisles are given, so aisle_width is not used. To have them designed, drop them."
            )
            self._set(aisle_width=None)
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
            aisles=checked_aisles(self.aisles) if is_given(self.aisles) else None,
        )
        if self.aisles and (fault := self._network_of(self.aisles).disconnection()):
            raise InputError(f"aisles: {fault}")
        zones = [zone.name for zone in self.zones or ()]
        for department, key in product(self.departments, ZONE_KEYS):
            place = f"departments, {quoted(department.name)}, {key}"
            for name in getattr(department, key) or ():
                if not zones:
                    raise InputError(f"{place}: it names the zone {quoted(name)}, but there are no zones")
                fields.index_of(name, place, "zone", zones)

    def _displaced_by(self, changes: Mapping[str, Raw]) -> Json:
        displaced = {"building": "chosen_building", "aisles": "aisle_width", "aisle_width": "aisles"}
        return {other: None for key, other in displaced.items() if changes.get(key) is not None}

    def to_dict(self) -> Json:
        """Returns the content of the instance's file, as plain lists and dicts that are the caller's to change."""
        return as_in_a_file(super().to_dict(), self.departments, self.aisles)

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
        charts = [name for name, chart in self._charts.items() if adds_directions(chart)]
        found = [pairs.from_to_notice(name) for name in charts]
        if self.network:
            found += self.network.extensions
            found += [f"{fault}." for fault in aisle_rules.obstructions(self.network, self.site, (), "The")]
        return tuple(found)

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
    def _costs_by_criterion(self) -> dict[str, dict[str, Array]]:
        by_pair = {name: pairs.by_pair(chart) for name, chart in self._charts.items()}
        costs = {name: {name: own} for name, own in by_pair.items()}
        if self.closeness is not None:
            sums = {name: np.abs(np.triu(by_pair[name])).sum() or 1.0 for name in CRITERIA}
            costs["score"] = {name: self.criterion_weights[name] / sums[name] * by_pair[name] for name in sums}
        return costs

    @derived
    def pair_costs(self) -> dict[str, Array]:
        """The cost of a unit of distance for each pair, as a symmetric matrix for each objective."""
        return {name: np.sum(list(parts.values()), axis=0) for name, parts in self._costs_by_criterion.items()}

    @derived
    def travel_costs(self) -> dict[str, Array]:
        """The part of `pair_costs` that is paid along aisles. None of it is negative."""
        return self._part_of_the_costs("flow" if self.has_aisles else None)

    @derived
    def straight_costs(self) -> dict[str, Array]:
        """The rest of `pair_costs`, which is paid on the distance between centres."""
        return self._part_of_the_costs("closeness") if self.has_aisles else self.pair_costs

    def _part_of_the_costs(self, criterion: str | None) -> dict[str, Array]:
        nothing = np.zeros(self.flow.shape)
        return {name: parts.get(criterion or "", nothing) for name, parts in self._costs_by_criterion.items()}

    @property
    def has_aisles(self) -> bool:
        return bool(self.aisles or self.aisle_width)

    @property
    def designs_aisles(self) -> bool:
        return bool(self.aisle_width)

    @derived
    def network(self) -> Network | None:
        """The given aisles."""
        return self._network_of(self.aisles) if self.aisles else None

    def _network_of(self, aisles: Sequence[Aisle]) -> Network:
        return Network(aisles, feasibility_tolerance(self.building, self.shapes))

    def with_aisles(self, aisles: Sequence[Aisle] | None) -> "BlockLayout":
        """Return the instance in which these designed aisles are given. With None, it has no aisles at all."""
        return self.unchecked_variant(aisles=aisles, aisle_width=None)

    def as_built(self, plan: BlockPlan) -> "BlockLayout":
        """Return the instance, with the plan's aisles as given ones if it designs them."""
        return self.with_aisles(plan.aisles) if self.designs_aisles else self

    @derived
    def needs_an_aisle(self) -> Array:
        return self.has_aisles & (~self.shapes.is_fixed | self.pair_costs["flow"].any(axis=1))

    @derived
    def stretches(self) -> access.Stretches:
        """Where each department can stand on the given aisles."""
        if not self.network:
            return access.NO_STRETCHES
        rooms = self.site.empty_rooms(self.departments, self.geometry)
        return access.stretches_of(self.network, self.geometry, self.departments, self.needs_an_aisle, rooms)

    @derived
    def site(self) -> Site:
        the_hall = hall.hall_of(self.building, self.outline, self.pillars or (), self.zones or ())
        return Site(the_hall, self.network.aisles if self.network else ())

    @derived
    def site_rules(self) -> list[SiteRule]:
        movable = [(number, one) for number, one in enumerate(self.departments) if one.at is None]
        return [rule for number, department in movable for rule in self.site.rules(number, department)]

    @derived
    def geometry(self) -> Geometry:
        return self._geometry()

    def _geometry(self) -> Geometry:
        plain = geometry_of(self.building, self.shapes, self.metric, self.objectives)
        ruled = with_rules(plain, self.site, self.departments, self.site_rules, self.min_gap)
        return ruled._replace(may_grow=self._may_grow(), snap=self.snap or 0.0)

    def _may_grow(self) -> Array:
        """A larger block can shrink about its centre, or towards its door, unless one of these holds it."""
        is_held = np.array([one.at_wall for one in self.departments]) | bool(self.snap)
        if self.has_aisles and self.closeness is not None:
            is_held |= self.pair_costs["closeness"].any(axis=1)
        return is_held & np.array([one.sides is None for one in self.departments])

    @derived
    def evaluator(self) -> Evaluator:
        return Evaluator(self.geometry, self.departments, self.straight_costs, self.site_rules)

    def evaluate(self, plan: BlockPlan) -> Evaluation:
        if self.designs_aisles:
            built = self.as_built(plan)
            found = built.evaluate(plan)
            faults = aisle_rules.design_faults(built.network, built.site, self.departments, self.aisle_width or 0.0)
            return Evaluation(found.objectives, (*faults, *found.violations))
        values = {name: float(self.evaluator.objective(name, *plan.rectangles)) for name in self.objectives}
        violations = self.evaluator.violations(*plan.rectangles)
        broken = rules.broken_rules(self.departments, self.site_rules, self.geometry.separation, plan, violations)
        if not self.network:
            return Evaluation(values, broken)
        plan = self.with_best_aisles(plan)
        travel = np.triu(self.flow_distances(plan))
        values = {name: value + exact_sum(self.travel_costs[name] * travel) for name, value in values.items()}
        return Evaluation(values, (*broken, *aisle_rules.access_faults(self.network, self.geometry, self.names, plan)))

    def keeps_own_rules(self, corners: Array, sides: Array) -> Array:
        """Return [..., department]: whether its block keeps every rule that does not depend on the other blocks."""
        found = self.evaluator.violations(corners, sides, with_overlaps=False)
        is_at_fault = (found.by_department > 0) | found.walls.any(axis=(-2, -1))
        is_at_fault |= (found.site > 0) @ (self.evaluator.disjunctions.department[:, None] == range(len(self.names)))
        if self.network:
            is_fixed = np.broadcast_to(self.shapes.is_fixed, is_at_fault.shape)
            misses = self.network.misses(corners.reshape(-1, 2), sides.reshape(-1, 2), is_fixed.ravel()).min(axis=1)
            is_at_fault |= self.needs_an_aisle & (misses.reshape(is_fixed.shape) > self.geometry.tolerance)
        return ~is_at_fault

    def flow_distances(self, plan: BlockPlan) -> Array:
        """Return [department, department]: how far a flow travels, along any given aisles."""
        metric = self.geometry.metrics["flow"]
        if not self.network:
            return metric.distances(plan.centers)
        assert plan.aisle_of is not None
        return self.network.travel(plan.centers, plan.aisle_of, metric)

    def with_best_aisles(self, plan: BlockPlan) -> BlockPlan:
        """Choose an aisle for each block that needs one, and names none."""
        if not self.network or (plan.aisle_of is not None and NO_AISLE not in plan.aisle_of[self.needs_an_aisle]):
            return plan
        return access.with_best_aisles(self.network, self.geometry, plan, self.pair_costs["flow"], self.needs_an_aisle)

    def tidy_plan(self, centers: Array, sides: Array, aisle_of: Array | None = None) -> BlockPlan:
        """Make a plan of a method's numbers, without their round-off. Given sides and places are put in exactly."""
        shapes = self.geometry.grown_shapes
        scale = _ROUNDING_SCALE * float(shapes.least.min())
        chosen = np.clip(rounded_to_scale(sides, scale), shapes.least, shapes.most)
        sides = np.where(shapes.is_flexible[:, None], chosen, shapes.turned_like(sides))
        for department in () if self.snap else np.flatnonzero(self.may_be_too_large).tolist():
            sides[department] = self._trimmed(department, centers, sides, aisle_of)
        corners = np.clip(rounded_to_scale(centers - sides / 2, scale), 0.0, self.building - sides)
        if self.snap:
            corners, steps = (
                rounded_to_scale(self.snap * np.round(some / self.snap), scale) for some in (corners, sides)
            )
            sides = np.where(shapes.is_flexible[:, None], np.maximum(steps, self.snap), sides)
        return BlockPlan(np.where(shapes.is_fixed[:, None], shapes.corners, corners), sides, aisle_of)

    @property
    def may_be_too_large(self) -> Array:
        """[department]: whether a method may leave it larger than its area, since it cannot shrink about its centre."""
        return self.geometry.may_grow | (self.shapes.is_flexible & bool(self.network))

    def _trimmed(self, department: int, centers: Array, sides: Array, aisle_of: Array | None) -> Array:
        """Shrink a block about its centre, along each axis on which it reaches for no wall or aisle."""
        rules = self.geometry.disjunctions
        aspect = self.departments[department].max_aspect or np.inf
        for axis in AXES if aisle_of is None or not self.network else [self.network.along[aisle_of[department]]]:
            across = sides[department, 1 - axis]
            needed = max(self.shapes.least[department, axis], self.shapes.areas[department] / across, across / aspect)
            smaller = sides.copy()
            smaller[department, axis] = min(needed, sides[department, axis])
            before, after = (rules.misses(centers - some / 2, some) for some in (sides, smaller))
            if (after <= np.maximum(before, 0)).all():
                sides = smaller
        return sides[department]

    def infeasibility(self) -> str | None:
        cause = next(rules.causes_of_infeasibility(self.departments, self.geometry, self.evaluator, self.site), None)
        if cause or not self.network:
            return cause
        return next(aisle_rules.without_access(self.departments, self.needs_an_aisle, self.stretches, self.snap), None)

    def _objective(self, name: str) -> Objective:
        costs = np.abs(self.straight_costs[name]) + self.travel_costs[name]
        tolerance = 0.0
        if self.straight_costs[name].min() < 0:  # only then can terms cancel
            entries = min(float(np.triu(costs).sum()), _MOST_LEAST_ENTRIES * least_size(costs))
            tolerance = ROUNDING * entries * float(self.shapes.least.min())
        # Ratings are points on a scale, whose zero is a convention.
        return Objective(name, tolerance, has_true_zero=name == "flow", criteria=CRITERIA if name == "score" else ())

    def read_plan(self, decisions: Mapping[str, Raw]) -> BlockPlan:
        blocks = np.full((len(self.departments), 4), np.nan)
        given = decisions_of(decisions, ["blocks"], ("aisles",) if self.designs_aisles else ())
        designed = checked_aisles(given["aisles"]) if given.get("aisles") else None
        built = self.with_aisles(designed) if designed else self
        if built.network and (fault := built.network.disconnection()):
            raise BrokenRule(f"aisles: {fault}")
        aisle_of = np.full(len(self.departments), NO_AISLE)
        for place, entry in enumerate(fields.items(given["blocks"], "blocks"), 1):
            key = f"blocks, entry {place}"
            entry = fields.record(entry, key, BLOCK_KEYS, ["aisle"] if self.has_aisles else [])
            department = fields.index_of(entry["department"], key, "department", self.names)
            if not np.isnan(blocks[department]).all():
                raise BrokenRule(f"blocks: {self.names[department]} is placed twice")
            corner = [fields.number(entry[name], f"{key}, {name}", -MAX_NUMBER) for name in ("x", "y")]
            sides = [fields.number(entry[name], f"{key}, {name}", positive=True) for name in ("width", "height")]
            blocks[department] = *corner, *sides
            if built.network and entry.get("aisle") is not None:
                aisle_of[department] = fields.index_of(entry["aisle"], key, "aisle", built.network.names)
        missing = [name for name, block in zip(self.names, blocks) if np.isnan(block).all()]
        if missing:
            raise BrokenRule(f"blocks: there is none for {listed(missing)}")
        plan = BlockPlan(blocks[:, :2].copy(), blocks[:, 2:].copy(), aisle_of if built.network else None, designed)
        return built.with_best_aisles(plan)

    def write_plan(self, plan: BlockPlan) -> Json:
        rows = zip(self.names, plan.corners.tolist(), plan.sides.tolist())
        blocks = [dict(zip(BLOCK_KEYS, (name, *corner, *sides))) for name, corner, sides in rows]
        for block, aisle in zip(blocks, self.aisle_names(plan)):
            block |= {"aisle": aisle} if aisle else {}
        return {"blocks": blocks} | ({"aisles": [aisle.to_dict() for aisle in plan.aisles]} if plan.aisles else {})

    def aisle_names(self, plan: BlockPlan) -> list[str | None]:
        """Return the name of each block's aisle, or None if it has none."""
        aisles = plan.aisles or self.aisles or ()
        numbers = [NO_AISLE] * len(self.names) if plan.aisle_of is None else plan.aisle_of.tolist()
        return [None if number == NO_AISLE else aisles[number].name for number in numbers]
