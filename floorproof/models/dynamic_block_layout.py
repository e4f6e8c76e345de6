"""The dynamic block layout: a block layout's model for each period, and a binary for each move.

    minimise    the discounted sum of unit cost x flow x distance, plus that of move cost x moved
    subject to  each period's layout keeps all rules of the block layout
                a department that has not moved has the four edges that it had before
                the moves so far cost no more than the budget so far

`model.period[t]` is that period's block layout, with `center[department, axis]` and `side[department, axis]`.
"""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import maximum
from floorproof.models import block_layout
from floorproof.models.block_layout import aisles, plans
from floorproof.models.family import Formulation, ModelFamily, Use, paired_with, values_of
from floorproof.numerics.arrays import Array
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.block_layout.disjunctions import FAR, NEAR
from floorproof.problems.block_layout.instance import BlockLayout
from floorproof.problems.block_layout.records import AXES, BlockPlan, X, Y
from floorproof.problems.common.features import valid_for
from floorproof.problems.dynamic_block_layout.instance import DynamicBlockLayout
from floorproof.problems.dynamic_block_layout.periods import DynamicBlockPlan, PeriodLayout
from floorproof.problems.dynamic_block_layout.stays import Stays, first_plan
from floorproof.vocabulary import Model, Relation, Term

_MOST_BLOCKS_FOR_A_PROOF = 10  # movable departments x periods


def build(of_blocks: Formulation[BlockLayout], plant: DynamicBlockLayout, use: Use) -> Model:
    model = pyo.ConcreteModel(f"dynamic block layout, {of_blocks.name}")
    model.periods = pyo.RangeSet(0, plant.period_count - 1)
    model.departments = pyo.RangeSet(0, len(plant.departments) - 1)
    model.period = pyo.Block(model.periods)
    model.shops = tied_shops(plant)
    for t, shop in enumerate(model.shops):
        model.period[t].transfer_attributes_from(of_blocks.build(shop, _use_of_a_period(use)))
    periods = list(model.period.values())
    model.pushed_down = [block for period in periods for block in period.pushed_down]
    model.conventions = [block for period in periods for block in period.conventions]
    model.is_too_fine = any(period.is_too_fine for period in periods)
    model.why_not_linear = getattr(periods[0], "why_not_linear", "")
    add_moves(model, plant)
    add_budget_and_objectives(model, plant, use)
    return model


def tied_shops(plant: DynamicBlockLayout) -> list[PeriodLayout]:
    """Return the periods without their symmetries, and with blocks that may be larger than their areas."""
    return [shop.in_the_same_hall(is_tied=True) for shop in plant.shops]


def _use_of_a_period(use: Use) -> Use:
    return use._replace(objectives=["flow", "closeness"] if "closeness" in use.objectives else ["flow"])


def add_moves(model: Model, plant: DynamicBlockLayout) -> None:
    """Without today's layout, nothing moves into the first period. A block that breaks a rule today must move."""
    today, must_move, is_open = plant.today, plant.forced_moves, plant.open_moves
    model.moved = pyo.Var(
        model.periods,
        model.departments,
        domain=pyo.Binary,
        bounds=lambda _, *at: (int(must_move[at]), int(must_move[at] | is_open[at])),
        doc="1 if the department may differ from the period before.",
    )
    model.open_moves = pyo.Set(
        initialize=list(map(tuple, np.argwhere(is_open).tolist())), dimen=2, doc="The moves that are a choice."
    )
    unit = model.period[0].scaling.unit
    slack = _rounding_of_today(plant) / unit

    def edge(t: int, department: int, axis: int, end: int) -> Term:
        """Return an edge in the first period's unit. Period -1 is today."""
        if t < 0:
            assert today
            return float(today.centers[department, axis] + end * today.sides[department, axis] / 2) / unit
        period = model.period[t]
        return period.scaling.unit / unit * (period.near_edge if end == NEAR else period.far_edge)[department, axis]

    @model.Constraint(model.open_moves, AXES, (NEAR, FAR), aisles.SIGNS)
    def stays_unless_moved(model: Model, t: int, department: int, axis: int, end: int, sign: int) -> Relation:
        """An edge shifts only if the department moves. The big-M is the building's side."""
        shift = edge(t, department, axis, end) - edge(t - 1, department, axis, end)
        big_m = float(plant.building[axis]) / unit
        return sign * shift <= big_m * model.moved[t, department] + (slack if t == 0 else 0.0)


def _rounding_of_today(plant: DynamicBlockLayout) -> float:
    """Return how far today's edges may have to shift, to keep exactly the rules that they keep within the tolerance."""
    if not plant.today:
        return 0.0
    corners, sides = plant.today.rectangles
    misses = []
    for shop in plant.shops:
        geometry, rules = shop.geometry, shop.evaluator.size_rules
        shorter, longer = np.sort(sides).T
        misses += [
            geometry.overlaps(corners, sides).min(axis=2),
            geometry.overhangs(corners, sides),
            geometry.off_grid(np.array([corners, corners + sides])),
            shop.evaluator.disjunctions.misses(corners, sides),
            (rules.areas - shorter * longer) / shorter,
            longer - rules.max_aspects * shorter,
            rules.min_sides - shorter,
            np.abs(sides[:, None] - rules.given_sides),
            shop.network.misses(corners, sides, shop.shapes.is_fixed) if shop.network else np.zeros(0),
        ]
    found = np.concatenate(misses, axis=None)
    return len(plant.departments) * float(found[found <= plant.floor.geometry.tolerance].max(initial=0.0))


def add_budget_and_objectives(model: Model, plant: DynamicBlockLayout, use: Use) -> None:
    model.scenarios = pyo.RangeSet(0, len(plant.probabilities) - 1, doc="The forecasts. A plain flow is the only one.")

    @model.Expression(model.periods)
    def setup_in(model: Model, t: int) -> Term:
        """What the moves into this period cost, not discounted."""
        return sum(float(plant.move_costs[t, one]) * model.moved[t, one] for one in model.departments)

    @model.Constraint([] if plant.budget is None else model.periods)
    def within_budget(model: Model, t: int) -> Relation:
        """The moves so far are within the budget so far, since unspent money carries over."""
        allowed = plant.running_budget[t] * (1 + ROUNDING)  # as the evaluator does, or a bound could be too high
        return sum(model.setup_in[earlier] for earlier in range(t + 1)) <= allowed

    @model.Expression(model.scenarios, model.periods)
    def handling_in(model: Model, scenario: int, t: int) -> Term:
        """What the flow costs in this scenario and period, not discounted."""
        period = model.period[t]
        lengths = period.travel if plant.aisles else period.distance
        costs = plant.unit_cost * period.scaling.unit * np.triu(plant.pair_flows[scenario, t])
        return sum(float(costs[i, j]) * lengths[i, j] for i, j in np.argwhere(costs).tolist())

    discounts = plant.discounts.tolist()
    by_scenario = [sum(discounts[t] * model.handling_in[one, t] for t in model.periods) for one in model.scenarios]
    handling = sum(probability * cost for probability, cost in zip(plant.probabilities.tolist(), by_scenario))
    setup = sum(discounts[t] * model.setup_in[t] for t in model.periods)
    model.handling = pyo.Expression(expr=handling, doc="The expected handling cost, discounted.")
    model.setup = pyo.Expression(expr=setup, doc="The cost of all moves, discounted.")
    terms = {"total": model.handling + model.setup, "handling": model.handling, "setup": model.setup}
    terms["moves"] = sum(model.moved.values())
    if plant.scenarios:
        model.costliest = maximum(by_scenario, exact=use.takes_user_rules)
        model.pushed_down.append(model.costliest)
        terms["worst"] = model.costliest.result + model.setup
    if plant.closeness is not None:
        terms["closeness"] = sum(period.closeness for period in model.period.values())
    model.objectives = pyo.Expression(plant.objectives, rule=lambda _, name: terms[name], doc="Each objective by name.")


def read_plan(model: Model, plant: DynamicBlockLayout) -> DynamicBlockPlan:
    """Give each stay one rectangle. Only a user's constraint can have kept it larger than its greatest area."""
    found = DynamicBlockPlan.of([_as_solved(period, shop) for period, shop in zip(model.period.values(), model.shops)])
    moves = values_of(model.moved, *plant.move_costs.shape).round() > 0
    stays = Stays(plant, moves, first_plan(plant), with_closeness=plant.closeness is not None)
    blocks = stays.unfolded(found)
    shop = stays.shop
    has_an_area = np.array([[one.sides is None] for one in shop.departments])
    # A block that is too large shrinks about its centre, except towards an aisle or a wall.
    is_shrunk = has_an_area & ~shop.geometry.may_grow[:, None] & (not shop.network)
    sides = np.where(is_shrunk, _of_just_the_area(shop, blocks.sides), blocks.sides)
    tidy = shop.tidy_plan(blocks.centers, sides, blocks.aisle_of)
    is_kept = has_an_area & model.period[0].takes_user_rules
    corners, sides = np.where(is_kept, blocks.rectangles, tidy.rectangles)
    return stays.folded(BlockPlan(corners, sides))._replace(aisle_of=found.aisle_of)


def _of_just_the_area(shop: BlockLayout, sides: Array) -> Array:
    """Return the squarest allowed sides that fit within these."""
    shapes = shop.shapes
    sides = np.maximum(sides, shapes.least)  # a solver may round the side of a very thin strip to 0
    narrowest = np.maximum(shapes.least[:, X], shapes.areas / sides[:, Y])
    widths = np.minimum(np.maximum(np.sqrt(shapes.areas), narrowest), np.minimum(sides[:, X], shapes.most[:, X]))
    return np.column_stack([widths, shapes.areas / widths])


def _as_solved(period: Model, shop: BlockLayout) -> BlockPlan:
    centers, sides = (
        period.scaling.unit * values_of(own, len(shop.names), len(AXES)) for own in (period.center, period.side)
    )
    return BlockPlan(centers - sides / 2, sides, aisles.chosen_aisles(period, shop) if shop.network else None)


def _in_each_period(
    values_in: Callable[[Model, BlockLayout, BlockPlan], Iterator[tuple[Term, float]]],
    model: Model,
    plant: DynamicBlockLayout,
    plan: DynamicBlockPlan,
) -> Iterator[tuple[Term, float]]:
    yield from paired_with(model.moved, plant.moves(plan.corners, plan.sides))
    for arguments in zip(model.period.values(), model.shops, plan.layouts):
        yield from values_in(*arguments)


def set_auxiliaries(model: Model, plant: DynamicBlockLayout, plan: DynamicBlockPlan) -> None:
    for arguments in zip(model.period.values(), model.shops, plan.layouts):
        plans.set_auxiliaries(*arguments)
    if plant.scenarios:
        model.costliest.result.set_value(
            float((plant.handling_costs(plan) @ plant.discounts).max()), skip_validation=True
        )


def nonzeros(of_blocks: Formulation[BlockLayout], plant: DynamicBlockLayout, use: Use) -> float:
    of_moves = 40 * len(plant.departments)
    return sum(of_blocks.nonzeros(shop, _use_of_a_period(use)) + of_moves for shop in plant.shops)


def auto_share(plant: DynamicBlockLayout) -> float:
    """The MIP proves the tiny instances that the oracle does not take."""
    blocks = plant.period_count * np.count_nonzero(~plant.floor.shapes.is_fixed)
    return 0.6 if blocks <= _MOST_BLOCKS_FOR_A_PROOF else 0.0


def _over_periods(of_blocks: Formulation[BlockLayout]) -> Formulation[DynamicBlockLayout]:
    own = valid_for("flow scenarios move_cost initial_layout budget discount_rate unit_cost")
    return Formulation(
        of_blocks.name,
        partial(build, of_blocks),
        of_blocks.features | own,
        partial(nonzeros, of_blocks),
        read_plan,
        start_values=partial(_in_each_period, plans.start_values),
        decision_values=partial(_in_each_period, plans.decision_values),
        build_effort=lambda plant: of_blocks.build_effort(plant.floor),
        continuous=True,
        curved=True,
        set_auxiliaries=set_auxiliaries,
    )


MODELS = ModelFamily(list(map(_over_periods, block_layout.MODELS.formulations)), auto_share)
