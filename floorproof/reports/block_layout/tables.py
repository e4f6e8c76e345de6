"""Where each block lies, how much area is used, and what becomes of the heaviest flows and the closeness ratings."""

from itertools import compress

import numpy as np

from floorproof.errors import counted, figure
from floorproof.numerics.arrays import Array
from floorproof.problems.block_layout.instance import BLOCK_KEYS, BlockLayout, adds_directions
from floorproof.problems.block_layout.records import TOLERANCE, BlockPlan
from floorproof.problems.block_layout.rules import dimensions
from floorproof.problems.common import ratings
from floorproof.reports.block_layout import remarks, traffic
from floorproof.reports.common.document import Row, Table
from floorproof.vocabulary import Json

MOST_PAIRS = 10  # in a table of flows or of ratings
_MOST_RATINGS = 12  # different values. A chart with more holds measurements, which are not worth a row each.
_ENLARGED = 1.01  # times its area
_ENLARGED_ON_A_GRID = 1.2
_SLIVER = 10  # an aspect beyond which a department is unlikely to be what its planner had in mind


def describe(shop: BlockLayout, plan: BlockPlan, parameters: Json) -> list[Table]:
    shop = shop.as_built(plan)
    areas = [_use_of_area(shop, plan)] if remarks.is_a_packing(shop, plan) else []
    tables = [*_blocks(shop, plan), *_aisles(shop, plan), *areas, _heaviest_flows(shop, plan)]
    if shop.closeness is not None:
        tables += [_by_rating(shop, plan), _strongest_ratings(shop, plan)]
    return [table for table in tables if table.rows]


def data_table(shop: BlockLayout, plan: BlockPlan) -> Table:
    """List the blocks for a CSV file. It begins with a solution's own keys, so that it reads back as a start."""
    figures = np.column_stack([plan.corners, plan.sides, plan.sides.prod(axis=1), _aspects(plan)]).tolist()
    rows = [(name, *row, fixed) for name, row, fixed in zip(shop.names, figures, shop.shapes.is_fixed.tolist())]
    return _with_aisles(Table("Placement", (*BLOCK_KEYS, "area", "aspect", "fixed"), rows), shop, plan)


def _with_aisles(table: Table, shop: BlockLayout, plan: BlockPlan) -> Table:
    """Add a column with each block's aisle, if there are aisles."""
    if plan.aisle_of is None:
        return table
    aisle_of = dict(zip(shop.names, shop.aisle_names(plan)))
    return Table(table.title, (*table.columns, "aisle"), [(*row, aisle_of[str(row[0])]) for row in table.rows])


def _aisles(shop: BlockLayout, plan: BlockPlan) -> list[Table]:
    if not shop.network:
        return []
    busiest = traffic.peaks(shop, traffic.traffic_of(shop, plan))
    rows = [(one.name, *one.start, *one.end, one.width, peak) for one, peak in zip(shop.network.aisles, busiest)]
    return [Table("Aisles", ("aisle", "from x", "from y", "to x", "to y", "width", "peak traffic"), rows)]


def money(amount: float) -> str:
    return f"{amount:,.2f}" if amount >= 1 else figure(amount)


def _handling_cost(shop: BlockLayout, plan: BlockPlan) -> list[str]:
    if not shop.unit_cost:
        return []
    cost = shop.unit_cost * float(np.triu(shop.pair_costs["flow"] * shop.as_built(plan).flow_distances(plan)).sum())
    return [f"At a unit cost of {figure(shop.unit_cost)}, this plan's flow costs {money(cost)}."]


def warnings(shop: BlockLayout, plan: BlockPlan) -> list[str]:
    return [*_slivers(shop, plan), *_enlarged(shop, plan), *_handling_cost(shop, plan)]


def _enlarged(shop: BlockLayout, plan: BlockPlan) -> list[str]:
    ratios = plan.sides.prod(axis=1) / shop.shapes.areas
    lines = []
    for one in np.flatnonzero(
        shop.geometry.may_grow & (ratios > (_ENLARGED_ON_A_GRID if shop.snap else _ENLARGED))
    ).tolist():
        cause = "To fit the grid" if shop.snap else "For its closeness ratings"
        lines.append(
            f"{'To reach its wall' if shop.departments[one].at_wall else cause}, {shop.names[one]} takes "
            f"{ratios[one] - 1:.0%} more than its area. Give it a width and a height to prevent that."
        )
    return lines


def _slivers(shop: BlockLayout, plan: BlockPlan) -> list[str]:
    has_no_limit = np.array([not one.least_side and one.sides is None for one in shop.departments])
    aspects = np.where(has_no_limit, _aspects(plan), 1.0)
    slivers = np.count_nonzero(aspects > _SLIVER)
    if not slivers:
        return []
    worst = int(aspects.argmax())
    at_worst = "" if slivers == 1 else "at worst, "
    fault = f"This plan makes {counted(int(slivers), 'department')} over {_SLIVER} times as long as wide"
    example = f"{at_worst}{shop.names[worst]} is {dimensions(plan.sides[worst])}"
    return [f"{fault}: {example}. A max_aspect or a min_side prevents that."]


def strongest_pairs(entries: Array, most: int) -> list[list[int]]:
    """Return the pairs whose entries in a symmetric matrix are furthest from 0, the strongest first."""
    linked = np.argwhere(np.triu(entries, 1))
    strengths = np.abs(entries[linked[:, 0], linked[:, 1]])
    return linked[np.argsort(-strengths, kind="stable")[:most]].tolist()


def _aspects(plan: BlockPlan) -> Array:
    return plan.sides.max(axis=1) / plan.sides.min(axis=1)


def _blocks(shop: BlockLayout, plan: BlockPlan) -> list[Table]:
    figures = np.column_stack([plan.corners, plan.sides, plan.sides.prod(axis=1), _aspects(plan).round(2)]).tolist()
    rows = [(name, *row) for name, row in zip(shop.names, figures)]
    limits = {key: [getattr(one, key) for one in shop.departments] for key in ("max_aspect", "min_side")}
    limits = {key: column for key, column in limits.items() if any(compress(column, ~shop.shapes.is_fixed))}
    with_limits = [(*row, *its_limits) for row, *its_limits in zip(rows, *limits.values())]
    movable = list(compress(with_limits, ~shop.shapes.is_fixed))
    fixed = [row[:-1] for row, is_fixed in zip(rows, shop.shapes.is_fixed) if is_fixed]
    tables = [
        Table("Blocks by lower left corner", (*BLOCK_KEYS, "area", "aspect", *limits), movable),
        Table("Fixed blocks", (*BLOCK_KEYS, "area"), fixed),
    ]
    return [_with_aisles(table, shop, plan) for table in tables]


def _use_of_area(shop: BlockLayout, plan: BlockPlan) -> Table:
    areas = plan.sides.prod(axis=1) if shop.outline is None else shop.site.hall.areas_inside(plan)
    is_fixed = shop.shapes.is_fixed
    whole = shop.site.hall.area
    uses = {"departments": float(areas[~is_fixed].sum()), "fixed blocks": float(areas[is_fixed].sum())}
    uses["aisles"] = shop.site.area_of_aisles(shop.geometry.obstacles)
    empty = whole - sum(uses.values())
    uses = {use: area for use, area in uses.items() if area}
    uses["empty"] = empty if empty > TOLERANCE * whole else 0.0
    rows = [(use, area, _percent(area, whole)) for use, area in uses.items()]
    title = f"Floor of {dimensions(shop.building)}" if shop.outline is None else "Floor within the outline"
    return Table(title, ("use", "area", "%"), rows)


def _percent(part: float, whole: float) -> float:
    return round(100 * part / whole, 1) if whole else 0.0


def _heaviest_flows(shop: BlockLayout, plan: BlockPlan) -> Table:
    flow = shop.pair_costs["flow"]
    distances = shop.flow_distances(plan)
    costs = flow * distances
    total = float(np.triu(costs).sum())
    rows: list[Row] = []
    for one, other in strongest_pairs(flow, MOST_PAIRS):
        amount, distance, cost = (float(matrix[one, other]) for matrix in (flow, distances, costs))
        rows.append((shop.names[one], shop.names[other], amount, distance, cost, _percent(cost, total)))
    return Table("Heaviest flows", ("department", "and", "flow", "distance", "flow x distance", "% of all"), rows)


def _are_adjacent(shop: BlockLayout, plan: BlockPlan) -> Array:
    """Return [department, department]: whether the two share a length of wall. A corner is not enough."""
    overlaps = shop.geometry.overlaps(*plan.rectangles) - shop.geometry.separation[:, :, None]
    tolerance = shop.geometry.tolerance
    return (overlaps.min(axis=2) >= -tolerance) & (overlaps.max(axis=2) > tolerance)


def _rating_names(shop: BlockLayout) -> dict[float, str]:
    """Name each value of the closeness, with the letter that the chart gives it by."""
    chart = np.asarray(shop.closeness)
    letters = {cell for cell in chart.flat if isinstance(cell, str)} if chart.dtype == object else set()
    names = {float(value): figure(value) for value in np.unique(shop.pair_costs["closeness"])}
    if not adds_directions(ratings.in_numbers(chart, shop.ratings)):  # a sum of two directions is no letter
        values = ratings.letter_values(shop.ratings)
        names |= {values[letter]: f"{letter} ({figure(values[letter])})" for letter in sorted(letters)}
    return names


def _by_rating(shop: BlockLayout, plan: BlockPlan) -> Table:
    each_pair = np.triu_indices(len(shop.names), 1)
    values = shop.pair_costs["closeness"][each_pair]
    distances = shop.geometry.metrics["closeness"].distances(plan.centers)[each_pair]
    are_adjacent = _are_adjacent(shop, plan)[each_pair]
    rated = np.unique(values[values != 0])[::-1].tolist()
    if len(rated) > _MOST_RATINGS:
        groups = {"above 0": values > 0, "below 0": values < 0}
    else:
        names = _rating_names(shop)
        groups = {names[value]: values == value for value in rated}
    rows = [
        (name, int(members.sum()), int(are_adjacent[members].sum()), float(distances[members].mean()))
        for name, members in groups.items()
        if members.any()
    ]
    return Table("Closeness by rating", ("rating", "pairs", "sharing a wall", "mean distance"), rows)


def _strongest_ratings(shop: BlockLayout, plan: BlockPlan) -> Table:
    """List the strongest of each sign, since the few pairs that must stay apart matter as much as the others."""
    closeness = shop.pair_costs["closeness"]
    distances = shop.geometry.metrics["closeness"].distances(plan.centers)
    are_adjacent = _are_adjacent(shop, plan)
    names = _rating_names(shop)
    rows: list[Row] = []
    for of_one_sign in (np.maximum(closeness, 0), np.minimum(closeness, 0)):
        for one, other in strongest_pairs(of_one_sign, MOST_PAIRS):
            outcome = float(distances[one, other]), bool(are_adjacent[one, other])
            rows.append((shop.names[one], shop.names[other], names[closeness[one, other]], *outcome))
    return Table("Strongest ratings", ("department", "and", "rating", "distance", "share a wall"), rows)
