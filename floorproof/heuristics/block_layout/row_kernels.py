"""Simulated annealing over the rows along aisles, with adaptive penalties on overlaps and on broken rules.

Blocks of one row never overlap unless it is overfull. Those of different rows may, at corners and back to back.
"""

from typing import NamedTuple

from floorproof.heuristics.block_layout.row_moves import NO_ROW, Departments, Layout, propose
from floorproof.heuristics.tuned.draws import draw_threshold
from floorproof.heuristics.tuned.penalties import HIGHEST_WEIGHT, Penalized, adapt_weights, worsening
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import copy_into, kernel
from floorproof.problems.block_layout.disjunctions import Disjunctions
from floorproof.problems.block_layout.geometry_kernels import distance, nearest_way, overlap, segment_holding, way
from floorproof.problems.block_layout.network import Segments
from floorproof.problems.block_layout.records import AXES, X, Y
from floorproof.problems.block_layout.rows import Rows


class Hall(NamedTuple):
    """What a layout is measured by."""

    segments: Segments
    near: Array  # [department, axis]: of the rectangle that must hold it
    far: Array  # [department, axis]
    site_rules: Disjunctions
    first_rule: Array  # [department + 1]
    travel_costs: Array  # [link, objective]
    straight_costs: Array  # [link, objective]
    has_straight_costs: bool
    is_euclidean: bool


class Measures(NamedTuple):
    segment: Array  # [department]: of its stop
    stop: Array  # [department]: its place along that
    leg: Array  # [department]
    miss: Array  # [department]: the sum of the lengths by which it breaks rules of the site
    overlaps: Array  # [department, department]: their depths
    violation: Array  # [department]: its miss and its overlaps
    values: Array  # [objective]


class State(NamedTuple):
    layout: Layout
    measures: Measures


class Work(NamedTuple):
    changed: Array  # the departments that the move has changed
    share: Array  # [department]: of a pair with it that a changed department counts. It is 1/2 if it has changed too.


class Goal(NamedTuple):
    objectives: Penalized
    weights: Array  # [department]: on its violation
    tolerated: float  # a violation that the LP is likely to mend
    rise: float  # the factor on the weight of a department that breaks a rule
    fall: float  # and on that of one that does not
    lowest: float  # weight
    best_weight: float  # on violations, when layouts compete to be the best


@kernel
def anneal(
    rows: Rows,
    all_of: Departments,
    hall: Hall,
    goal: Goal,
    old: State,
    new: State,
    best: Layout,
    work: Work,
    best_value: float,
    temperature: float,
    moves: int,
    moves_to_adapt: int,
    random: Array,
) -> float:
    """Make so many moves from `old`, of which `new` is a copy. Return the value of the `best` layout after that."""
    for move in range(moves):
        if move % moves_to_adapt == 0:
            _adapt(goal, old.measures.violation)
            adapt_weights(goal.objectives, old.measures.values)
        first_row, second_row = propose(rows, all_of, old.layout, new.layout, random)
        if first_row == NO_ROW:
            continue
        count = _list_changes(rows, hall, old.layout, new, work, first_row, second_row)
        is_accepted = _is_acceptable(all_of, hall, goal, old, new, work, count, draw_threshold(random, temperature))
        if is_accepted:
            _commit_violations(old.measures, new.measures, work, count)
        source, target = (new, old) if is_accepted else (old, new)
        _copy_changes(source, target, work, count, first_row, second_row)
        if is_accepted and value_of(goal, old.measures) < best_value:
            best_value = value_of(goal, old.measures)
            for one in all_of.movable:
                _copy_block(old.layout, best, one)
    return best_value


@kernel
def _adapt(goal: Goal, violations: Array) -> None:
    for one, violation in enumerate(violations):
        factor = goal.rise if violation > goal.tolerated else goal.fall
        goal.weights[one] = min(max(factor * goal.weights[one], goal.lowest), HIGHEST_WEIGHT)


@kernel
def value_of(goal: Goal, measures: Measures) -> float:
    violation = 0.0
    for one in measures.violation:
        violation += one
    for objective, limit in enumerate(goal.objectives.limits):
        violation += max(0.0, measures.values[objective] - limit)
    return measures.values[goal.objectives.objective] + goal.best_weight * violation


@kernel
def measure_all(rows: Rows, all_of: Departments, hall: Hall, state: State) -> None:
    """Measure a layout afresh, which also ends the drift of running sums. The fixed blocks' stops must be set."""
    layout, measures = state
    for one in all_of.movable:
        _locate(rows, hall, state, one)
        measures.miss[one] = _miss(hall, layout, one)
    for objective in range(len(measures.values)):
        measures.values[objective] = 0.0
    for one in range(len(layout.row)):
        _measure_overlaps(all_of, layout, one, measures.overlaps[one])
        measures.violation[one] = measures.miss[one]
        for depth in measures.overlaps[one]:
            measures.violation[one] += depth
        for link in range(all_of.first_link[one], all_of.first_link[one + 1]):
            _add_cost(hall, state, link, one, all_of.partner[link], 0.5, measures.values)


@kernel
def _locate(rows: Rows, hall: Hall, state: State, one: int) -> None:
    """Derive the block's rectangle and stop from its row, place and frontage."""
    layout, measures = state
    row = layout.row[one]
    along = rows.along[row]
    half_depth = layout.area[one] / layout.frontage[one] / 2
    measures.leg[one] = rows.half_width[row] + half_depth
    measures.stop[one] = layout.place[one]
    measures.segment[one] = segment_holding(hall.segments, rows.aisle[row], layout.place[one])
    layout.center[along, one] = layout.place[one]
    layout.center[1 - along, one] = rows.position[row] + rows.side[row] * measures.leg[one]
    layout.half[along, one] = layout.frontage[one] / 2
    layout.half[1 - along, one] = half_depth


@kernel
def _list_changes(rows: Rows, hall: Hall, old: Layout, new: State, work: Work, first_row: int, second_row: int) -> int:
    layout = new.layout
    count = 0
    for turn in range(1 if first_row == second_row else 2):
        row = second_row if turn else first_row
        for index in range(layout.size[row]):
            one = layout.members[row, index]
            has_moved = old.row[one] != row or old.place[one] != layout.place[one]
            if has_moved or old.frontage[one] != layout.frontage[one] or old.area[one] != layout.area[one]:
                _locate(rows, hall, new, one)
                work.changed[count] = one
                work.share[one] = 0.5
                count += 1
    return count


@kernel
def _add_cost(hall: Hall, state: State, link: int, one: int, other: int, factor: float, values: Array) -> None:
    layout, measures = state
    segment, stop = measures.segment, measures.stop
    between = way(hall.segments, segment[one], stop[one], segment[other], stop[other])
    travel = factor * (measures.leg[one] + between + measures.leg[other])
    for objective in range(len(values)):
        values[objective] += hall.travel_costs[link, objective] * travel
    if hall.has_straight_costs:
        across = layout.center[X, one] - layout.center[X, other]
        straight = factor * distance(across, layout.center[Y, one] - layout.center[Y, other], hall.is_euclidean)
        for objective in range(len(values)):
            values[objective] += hall.straight_costs[link, objective] * straight


@kernel
def _miss(hall: Hall, layout: Layout, one: int) -> float:
    centers = layout.center[X, one], layout.center[Y, one]
    halves = layout.half[X, one], layout.half[Y, one]
    total = 0.0
    for axis in AXES:
        total += max(0.0, hall.near[one, axis] - centers[axis] + halves[axis])
        total += max(0.0, centers[axis] + halves[axis] - hall.far[one, axis])
    for rule in range(hall.first_rule[one], hall.first_rule[one + 1]):
        total += nearest_way(hall.site_rules, rule, centers, halves)[1]
    return total


@kernel
def _measure_overlaps(all_of: Departments, layout: Layout, one: int, depths: Array) -> None:
    x, y = layout.center[X, one], layout.center[Y, one]
    half_width, half_height = layout.half[X, one], layout.half[Y, one]
    for other in range(len(depths)):
        gap = all_of.separation[one, other]
        across = overlap(x - layout.center[X, other], half_width + layout.half[X, other], gap)
        up = overlap(y - layout.center[Y, other], half_height + layout.half[Y, other], gap)
        depths[other] = max(0.0, min(across, up))


@kernel
def _is_acceptable(
    all_of: Departments, hall: Hall, goal: Goal, old: State, new: State, work: Work, count: int, threshold: float
) -> bool:
    """Measure the move's costs, and then its violations for as long as it may still pass the threshold."""
    weights = goal.weights
    change = 0.0
    for one in work.changed[:count]:
        for link in range(all_of.first_link[one], all_of.first_link[one + 1]):
            other = all_of.partner[link]
            if work.share[other] == 1 or other < one:
                _add_cost(hall, new, link, one, other, 1.0, new.measures.values)
                _add_cost(hall, old, link, one, other, -1.0, new.measures.values)
        if old.measures.violation[one] > 0:
            change -= _penalty(weights, old.measures, work, one)
    change += worsening(goal.objectives, old.measures.values, new.measures.values)
    for one in work.changed[:count]:
        if change >= threshold:
            return False
        new.measures.miss[one] = _miss(hall, new.layout, one)
        _measure_overlaps(all_of, new.layout, one, new.measures.overlaps[one])
        change += _penalty(weights, new.measures, work, one)
    return change < threshold


@kernel
def _penalty(weights: Array, measures: Measures, work: Work, one: int) -> float:
    total = weights[one] * measures.miss[one]
    for other in range(len(weights)):
        total += work.share[other] * (weights[one] + weights[other]) * measures.overlaps[one, other]
    return total


@kernel
def _commit_violations(old: Measures, new: Measures, work: Work, count: int) -> None:
    for one in work.changed[:count]:
        total = new.miss[one]
        for other in range(len(old.violation)):
            depth = new.overlaps[one, other]
            total += depth
            if depth != old.overlaps[one, other]:
                old.violation[other] += depth - old.overlaps[one, other]
                old.overlaps[one, other] = depth
                old.overlaps[other, one] = depth
        old.miss[one] = new.miss[one]
        old.violation[one] = total


@kernel
def _copy_block(source: Layout, target: Layout, one: int) -> None:
    target.row[one] = source.row[one]
    target.place[one] = source.place[one]
    target.frontage[one] = source.frontage[one]
    target.area[one] = source.area[one]
    for axis in AXES:
        target.center[axis, one] = source.center[axis, one]
        target.half[axis, one] = source.half[axis, one]


@kernel
def _copy_changes(source: State, target: State, work: Work, count: int, first_row: int, second_row: int) -> None:
    for one in work.changed[:count]:
        _copy_block(source.layout, target.layout, one)
        target.measures.segment[one] = source.measures.segment[one]
        target.measures.stop[one] = source.measures.stop[one]
        target.measures.leg[one] = source.measures.leg[one]
        work.share[one] = 1.0
    for row in (first_row, second_row):
        target.layout.size[row] = source.layout.size[row]
        for index in range(source.layout.size[row]):
            target.layout.members[row, index] = source.layout.members[row, index]
    copy_into(target.measures.values, source.measures.values)
