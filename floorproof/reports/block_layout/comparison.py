"""A plan against today's layout, for someone who has to decide: the saving, who moves, and what the flows gain."""

import math

import numpy as np

from floorproof.errors import counted, figure
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.aisle_rules import access_misses
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import BlockPlan
from floorproof.reports.block_layout.tables import MOST_PAIRS, money, strongest_pairs
from floorproof.reports.common.document import Picture, Report, Row, Table

_SAME_PLACE = 1e-3  # of a block's shorter side


def comparison(shop: BlockLayout, before: BlockPlan, after: BlockPlan) -> Report | None:
    flow = shop.pair_costs["flow"]
    if not flow.any():
        return None
    distances = [shop.as_built(plan).flow_distances(plan) for plan in (before, after)]
    moves = _who_moves(shop, before, after)

    def chart() -> list[Picture]:
        from floorproof.reports.block_layout.intensity import distance_intensity

        return [distance_intensity(shop, *distances)]

    movers = f"{counted(len(moves.rows), 'department')} of {len(shop.names)} would be moved or reshaped."
    return Report(
        title="What changes",
        headline=_saving(shop, *(float(np.triu(flow * apart).sum()) for apart in distances)),
        lines=[movers, *_how_today_is_measured(shop, before)],
        make_tables=lambda: [moves.or_else("Nothing moves."), _heaviest_flows(shop, *distances)],
        make_pictures=chart,
    )


def _saving(shop: BlockLayout, before: float, after: float) -> str:
    def length(amount: float) -> str:
        return f"{figure(float(f'{amount:.6g}'))} {shop.unit or 'units'}"

    if math.isclose(before, after, rel_tol=ROUNDING):
        return f"This plan saves no travel: it stays at {length(after)}."
    change = abs(before - after)
    share = f" ({change / before:.1%})" if before else ""
    verb = "saves" if after < before else "adds"
    words = f"This plan {verb} {length(change)} of travel{share}: from {length(before)} to {length(after)}."
    if shop.unit_cost:
        words += f" It {verb} {money(shop.unit_cost * change)} in money, at a unit cost of {figure(shop.unit_cost)}."
    return words


def _how_today_is_measured(shop: BlockLayout, before: BlockPlan) -> list[str]:
    built = shop.as_built(before)
    if shop.has_aisles and not built.network:
        return ["The earlier layout has no aisles, so its travel is measured straight, and is really longer."]
    if built.network and access_misses(built.network, built.geometry, before).any():
        return ["In the earlier layout, a department that is on no aisle is measured to the nearest one."]
    return []


def _who_moves(shop: BlockLayout, before: BlockPlan, after: BlockPlan) -> Table:
    tolerance = _SAME_PLACE * after.sides.min(axis=1, keepdims=True)
    is_reshaped = (np.abs(after.sides - before.sides) > tolerance).any(axis=1)
    is_turned = is_reshaped & (np.abs(after.sides - before.sides[:, ::-1]) <= tolerance).all(axis=1)
    is_moved = is_reshaped | (np.abs(after.corners - before.corners) > tolerance).any(axis=1)
    lengths = np.hypot(*(after.centers - before.centers).T)
    shapes = np.where(is_turned, "turned", np.where(is_reshaped, "new", "the same")).tolist()
    figures = np.column_stack([before.corners, after.corners, lengths]).tolist()
    rows = [
        (shop.names[one], *figures[one], shapes[one]) for one in np.argsort(-lengths, kind="stable") if is_moved[one]
    ]
    return Table("Who moves", ("department", "old x", "old y", "new x", "new y", "centre moves by", "shape"), rows)


def _heaviest_flows(shop: BlockLayout, before: Array, after: Array) -> Table:
    flow = shop.pair_costs["flow"]
    rows: list[Row] = []
    for one, other in strongest_pairs(flow, MOST_PAIRS):
        amount, old, new = (float(matrix[one, other]) for matrix in (flow, before, after))
        saved = amount * (old - new)
        in_money = [round(shop.unit_cost * saved, 2)] if shop.unit_cost else []
        rows.append((shop.names[one], shop.names[other], amount, old, new, saved, *in_money))
    columns = "department", "and", "flow", "distance before", "distance after", "travel saved"
    return Table("Heaviest flows, before and after", (*columns, *(["money saved"] if shop.unit_cost else [])), rows)
