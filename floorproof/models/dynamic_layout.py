"""The dynamic layout as a MILP. Equation numbers are those of doi:10.1007/s42452-019-0865-x.

    handling    the sum of distance x flow x unit cost x at x at x serves                (1)
    setup       move costs x at before x at now, plus a fixed cost for each served pair   (2)
    subject to  in each period, departments are assigned to locations                     (3)-(4)
                each pair with flow has one transporter, within the numbers available     (5)-(7)
                the setup so far is within the budget so far                              (8)-(10)

`model.period[t]` is a block with that period's `at[department, location]` and `serves[first, second, type]`.
A discount rate, which the paper does not have, multiplies each period's terms of (1) and (2).
A `location_cost`, which it does not have either, adds a term to (1) that is linear in `at`.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from itertools import permutations, product

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import binary_times_binary
from floorproof.models import placement
from floorproof.models.family import Formulation, ModelFamily, Use
from floorproof.numerics.tolerances import ROUNDING
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.dynamic_layout.evaluator import WEIGHTS
from floorproof.problems.dynamic_layout.instance import DynamicLayout, DynamicPlan
from floorproof.vocabulary import Model, Relation, Term

_HANDLING = "The handling cost of this period."
_MOVE_COST = "The cost of the moves into this period."

# An initial layout tells mirror images apart.
_MIRROR_SYMMETRY = Reduction(
    "breaking the symmetry of the locations",
    valid_for("departments grid distance coordinates locations fixed transporters budget discount_rate location_cost"),
)


def build_paper(plant: DynamicLayout, use: Use) -> Model:
    """Every product of binaries is replaced, term by term, by the textbook inequalities."""
    return _build("paper", plant, add_handling_term_by_term, add_moves_term_by_term)


def build_strong(plant: DynamicLayout, use: Use) -> Model:
    """Products are linearised by level-1 RLT, which gives a far tighter linear relaxation."""
    by_staying = not use.takes_user_rules and not plant.moves_depend_on_locations
    model = _build("strong", plant, add_handling_by_rlt, add_moves_by_staying if by_staying else add_moves_as_transport)
    if by_staying and _MIRROR_SYMMETRY.holds_for(plant):
        placement.break_mirror_symmetry(model.period[0], plant, plant.traffic[0])
    return model


def _build(name: str, plant: DynamicLayout, add_handling: Callable[..., None], add_moves: Callable[..., None]) -> Model:
    model = pyo.ConcreteModel(f"dynamic layout, {name}")
    model.periods = pyo.RangeSet(0, plant.periods - 1)
    model.period = pyo.Block(model.periods)
    for t, period in model.period.items():
        placement.add_assignment(period, plant)
        add_fleet(period, plant, t)
        add_handling(period, plant, t)
        add_location_cost(period, plant, t)
        if t == 0:
            add_first_moves(period, plant)
        else:
            add_moves(period, model.period[t - 1], plant, t)
    add_budget_and_objectives(model, plant)
    return model


def add_fleet(period: Model, plant: DynamicLayout, t: int) -> None:
    """`serves` is the paper's Y. It has each pair once, which is (7)."""
    period.pairs = pyo.Set(
        initialize=list(zip(*(side.tolist() for side in plant.pairs(t)))),
        dimen=2,
        doc="The pairs of departments with flow.",
    )
    period.types = pyo.RangeSet(0, len(plant.types) - 1, doc="The types of transporter.")
    period.serves = pyo.Var(period.pairs, period.types, domain=pyo.Binary, doc="1 if the type serves the pair.")

    @period.Constraint(period.pairs)
    def one_transporter(period: Model, first: int, second: int) -> Relation:
        """Each pair with flow has one type of transporter (5)."""
        return sum(period.serves[first, second, kind] for kind in period.types) == 1

    @period.Constraint(period.types if period.pairs else [])
    def within_availability(period: Model, kind: int) -> Relation:
        """A type serves no more pairs than it has vehicles (6)."""
        return sum(period.serves[pair, kind] for pair in period.pairs) <= int(plant.available[t, kind])

    costs = (plant.fixed_cost[t, kind] * serves for (_, _, kind), serves in period.serves.items())
    period.fleet_cost = pyo.Expression(expr=sum(costs), doc="The fixed costs of the vehicles.")


def add_handling_term_by_term(period: Model, plant: DynamicLayout, t: int) -> None:
    """(1), with one variable for each product at x at, and one for each at x at x serves."""
    placement.add_textbook_products(period, period.pairs)
    factors = product(period.both.result.items(), period.types)
    period.all_three = binary_times_binary(
        {(i, j, k, m, kind): (both, period.serves[i, k, kind]) for ((i, j, k, m), both), kind in factors}
    )
    rate = plant.rates[t]
    distance = plant.distances
    period.handling = pyo.Expression(
        expr=sum(
            (rate[i, k, kind] * distance[j, m] + rate[k, i, kind] * distance[m, j]) * all_three
            for (i, j, k, m, kind), all_three in period.all_three.result.items()
        ),
        doc=_HANDLING,
    )


def add_handling_by_rlt(period: Model, plant: DynamicLayout, t: int) -> None:
    """(1). Only the distance between a pair matters, so location pairs are grouped by it, both ways.

    `carries[first, second, span, type]` is 1 if the pair is that far apart and served by that type.
    """
    placement.add_rlt_products(period)
    groups = defaultdict(list)
    for j, m in permutations(period.locations, 2):
        groups[plant.distances[j, m], plant.distances[m, j]].append((j, m))
    distances = list(groups)
    members = list(groups.values())
    period.spans = pyo.RangeSet(0, len(groups) - 1, doc="The different distances between two locations.")
    period.carries = pyo.Var(
        period.pairs, period.spans, period.types, bounds=(0, 1), doc="1 if the pair has this span and this type."
    )

    @period.Constraint(period.pairs, period.spans)
    def carried_over_its_span(period: Model, i: int, k: int, span: int) -> Relation:
        """A pair is carried over the distance between its two locations."""
        that_far_apart = sum(period.both.result[i, j, k, m] for j, m in members[span])
        return sum(period.carries[i, k, span, kind] for kind in period.types) == that_far_apart

    @period.Constraint(period.pairs, period.types)
    def carried_by_its_type(period: Model, i: int, k: int, kind: int) -> Relation:
        """A pair is carried by the type that serves it."""
        return sum(period.carries[i, k, span, kind] for span in period.spans) == period.serves[i, k, kind]

    rate = plant.rates[t]
    period.handling = pyo.Expression(
        expr=sum(
            (rate[i, k, kind] * distances[span][0] + rate[k, i, kind] * distances[span][1]) * carries
            for (i, k, span, kind), carries in period.carries.items()
        ),
        doc=_HANDLING,
    )


def add_location_cost(period: Model, plant: DynamicLayout, t: int) -> None:
    """The costs of the chosen places count as handling, in every period."""
    if plant.location_cost is not None:
        period.handling.expr += placement.linear_cost(period, plant.discounts[t] * plant.place_costs)


def add_first_moves(period: Model, plant: DynamicLayout) -> None:
    """Moves into period 1 are paid only from an `initial_layout`. That is known, so no product arises."""
    today = [] if plant.initial_placement is None else plant.initial_placement.tolist()
    moves = [(i, start, end) for i, start in enumerate(today) for end in period.locations if start != end]
    costs = (plant.move_costs[0, i, start, end] * period.at[i, end] for i, start, end in moves)
    period.move_cost = pyo.Expression(expr=sum(costs), doc=_MOVE_COST)


def add_moves_term_by_term(period: Model, before: Model, plant: DynamicLayout, t: int) -> None:
    """The first term of (2), with one variable for each product."""
    moves = product(period.departments, permutations(period.locations, 2))
    factors = {(i, start, end): (before.at[i, start], period.at[i, end]) for i, (start, end) in moves}
    period.goes = binary_times_binary(factors)
    costs = (plant.move_costs[t][key] * goes for key, goes in period.goes.result.items())
    period.move_cost = pyo.Expression(expr=sum(costs), doc=_MOVE_COST)


def add_moves_as_transport(period: Model, before: Model, plant: DynamicLayout, t: int) -> None:
    """The first term of (2): each department is carried from where it was to where it is."""
    journeys = period.departments, period.locations, period.locations
    period.goes = pyo.Var(*journeys, bounds=(0, 1), doc="1 if it goes from the first location to the second.")

    @period.Constraint(period.departments, period.locations)
    def leaves_where_it_was(period: Model, department: int, start: int) -> Relation:
        """A department sets out from its location in the period before."""
        return sum(period.goes[department, start, end] for end in period.locations) == before.at[department, start]

    @period.Constraint(period.departments, period.locations)
    def arrives_where_it_is(period: Model, department: int, end: int) -> Relation:
        """A department arrives at its location in this period."""
        return sum(period.goes[department, start, end] for start in period.locations) == period.at[department, end]

    costs = (plant.move_costs[t][key] * goes for key, goes in period.goes.items() if key[1] != key[2])
    period.move_cost = pyo.Expression(expr=sum(costs), doc=_MOVE_COST)


def add_moves_by_staying(period: Model, before: Model, plant: DynamicLayout, t: int) -> None:
    """The first term of (2), where the cost does not depend on the locations: pay unless it stays."""
    period.stays = pyo.Var(period.departments, period.locations, bounds=(0, 1), doc="1 if it is here now and before.")

    @period.Constraint(period.departments, period.locations)
    def was_there(period: Model, department: int, location: int) -> Relation:
        """A department can stay only where it was."""
        return period.stays[department, location] <= before.at[department, location]

    @period.Constraint(period.departments, period.locations)
    def is_there(period: Model, department: int, location: int) -> Relation:
        """A department can stay only where it is now."""
        return period.stays[department, location] <= period.at[department, location]

    period.moves = pyo.Var(period.departments, bounds=(0, 1), doc="1 if the department moves.")

    @period.Constraint(period.departments)
    def moves_or_stays(period: Model, department: int) -> Relation:
        """A department that stays nowhere has moved."""
        return period.moves[department] + sum(period.stays[department, :]) == 1

    costs = (plant.move_costs[t, i, 0, 0] * period.moves[i] for i in period.departments)
    period.move_cost = pyo.Expression(expr=sum(costs), doc=_MOVE_COST)


def add_budget_and_objectives(model: Model, plant: DynamicLayout) -> None:
    @model.Expression(model.periods)
    def setup_in(model: Model, t: int) -> Term:
        """One period's part of (2). Each pair's fixed cost is charged once, as (6) counts vehicles."""
        return model.period[t].move_cost + model.period[t].fleet_cost

    @model.Constraint([] if plant.budget is None else model.periods)
    def within_budget(model: Model, t: int) -> Relation:
        """The setup so far is within the budget so far, since unspent money carries over (8)-(10)."""
        allowed = plant.running_budget[t] * (1 + ROUNDING)  # as the evaluator does, or a bound could be too high
        return sum(model.setup_in[earlier] for earlier in range(t + 1)) <= allowed

    model.handling = pyo.Expression(
        expr=sum(model.period[t].handling for t in model.periods), doc="The handling cost (1)."
    )
    setup = sum(discount * model.setup_in[t] for t, discount in enumerate(plant.discounts.tolist()))
    model.setup = pyo.Expression(expr=setup, doc="The setup cost (2).")

    @model.Expression(plant.objectives)
    def objectives(model: Model, name: str) -> Term:
        """Each objective by name."""
        on_handling, on_setup = WEIGHTS[name]
        return on_handling * model.handling + on_setup * model.setup


def read_plan(model: Model, plant: DynamicLayout) -> DynamicPlan:
    periods = list(model.period.values())
    types = [
        [max(period.types, key=lambda kind: period.serves[pair, kind].value) for pair in period.pairs]
        for period in periods
    ]
    return DynamicPlan(np.array([placement.read_placement(period) for period in periods]), plant.fleet_of(types))


def start_values(model: Model, plant: DynamicLayout, plan: DynamicPlan) -> Iterator[tuple[Term, float]]:
    locations = placement.allowed_image(model.period[0], plant, plan.locations)
    for t, period in model.period.items():
        yield from placement.placement_values(period, locations[t])
        for (first, second, kind), serves in period.serves.items():
            yield serves, float(plan.fleet[t, first, second] == kind)


def strong_nonzeros(plant: DynamicLayout, use: Use) -> float:
    return _nonzeros(plant, per_product=7)


def paper_nonzeros(plant: DynamicLayout, use: Use) -> float:
    return _nonzeros(plant, per_product=8 * (1 + len(plant.types)))


def _nonzeros(plant: DynamicLayout, per_product: int) -> float:
    moves = 8 * len(plant.departments) * plant.location_count**2
    return plant.periods * (placement.product_count(plant) * per_product + moves)


def auto_share(plant: DynamicLayout) -> float:
    """Where the oracle gives up, the linear relaxation's bound is still far better than the quick one."""
    return 0.5 if plant.periods * placement.product_count(plant) <= 30_000 else 0.0


_FEATURES = valid_for(
    "departments grid distance coordinates locations fixed transporters budget initial_layout discount_rate"
)
_LOCATION_COST = valid_for("location_cost")
STRONG = Formulation("strong", build_strong, _FEATURES | _LOCATION_COST, strong_nonzeros, read_plan, start_values)
PAPER = Formulation("paper", build_paper, _FEATURES | _LOCATION_COST, paper_nonzeros, read_plan, start_values)
MODELS = ModelFamily([STRONG, PAPER], auto_share)
