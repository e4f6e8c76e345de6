"""Fuzzy dynamic cell formation. Equation numbers are those of Tavakkoli-Moghaddam, Minaeian and Rabbani (2008).

    total       cost + penalty x shortfall + penalty x imbalance                              (3), (29)
    subject to  hours on a machine type are within its capacity, at the cut's upper end       (5), (21)
                a cell's size and a type's purchases are limited                              (6)-(8)
                each operation is done on all units that are not subcontracted                (10), (27)
                the quantity is whole, and within the cut of the demand                       (11), (16), (20)

The paper has no least size of a cell, no budget, and no part that cannot be subcontracted.

All three formulations have `count[period, type, cell]` (N), `quantity[period, part]` (Q),
`subcontracted[period, part]` (S) and `work[period, route, cell]` (X). A route is an operation on a type that
can do it, as listed by `shop.routes`, so (4) and (25) hold by construction.
"""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import pairwise, product

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import absolute, integer_times_continuous, maximum
from floorproof.models.cell_formation.plans import decision_values, read_plan, set_auxiliaries, start_values
from floorproof.models.cell_formation.relaxations import PROVABLE_COUNTS, count_variables, needs_imbalance, relaxations
from floorproof.models.family import Formulation, ModelFamily, Use
from floorproof.problems.cell_formation.instance import CellFormation
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.vocabulary import Indexed, Model, Relation, Term

_WITH_EQUAL_CELLS = "initial_machines first_period min_cell_size budget parts.never_subcontracted parts.likely_demand"
_CELL_SYMMETRY = Reduction("breaking the symmetry of the cells", valid_for(_WITH_EQUAL_CELLS))
_WHOLE_MACHINE = Reduction("the inequalities work_needs_a_machine", valid_for(f"{_WITH_EQUAL_CELLS} unequal_cells"))

Terms = Mapping[tuple[int, ...], Term]
# Turns named terms into what stands for their absolute values, or for their positive parts.
Rewrite = Callable[[Model, str, Terms], Indexed]


def build_nonlinear(shop: CellFormation, use: Use) -> Model:
    """(3)-(21) as stated: shares of a quantity, products, absolute values and a maximum."""
    model = _machines_and_quantities("nonlinear", shop)
    model.share = pyo.Var(model.periods, model.routes, model.cells, bounds=(0, 1), doc="Epsilon: the share on a route.")
    model.share_subcontracted = pyo.Var(model.periods, model.parts, bounds=(0, 1), doc="Delta (14).")

    @model.Constraint(model.periods, model.routes, model.cells)
    def work_is_a_share(model: Model, t: int, route: int, cell: int) -> Relation:
        """The work on a route is a share of the part's quantity."""
        part = shop.routes.part[shop.routes.operation[route]]
        return model.work[t, route, cell] == model.quantity[t, part] * model.share[t, route, cell]

    @model.Constraint(model.periods, model.parts)
    def subcontracted_is_a_share(model: Model, t: int, part: int) -> Relation:
        """What is subcontracted is a share of the part's quantity."""
        return model.subcontracted[t, part] == model.quantity[t, part] * model.share_subcontracted[t, part]

    @model.Constraint(model.periods, model.operations)
    def shares_add_up(model: Model, t: int, operation: int) -> Relation:
        """Each operation is done on the share that is not subcontracted (10)."""
        shares = sum(model.share[t, route, cell] for route in model.routes_of[operation] for cell in model.cells)
        return shares == 1 - model.share_subcontracted[t, shop.routes.part[operation]]

    def stated_absolute(model: Model, name: str, terms: Terms) -> Indexed:
        return {key: abs(term) for key, term in terms.items()}

    def stated_positive_part(model: Model, name: str, terms: Terms) -> Indexed:
        return {key: (term + abs(term)) / 2 for key, term in terms.items()}

    add_cost(model, shop, stated_absolute, stated_absolute, stated_positive_part)
    add_imbalance(model, shop, use, add_bilinear_mean, stated_absolute)
    add_objectives(model, shop)
    return model


def build_paper(shop: CellFormation, use: Use) -> Model:
    """Section 2.6: a sign binary and a big-M for each abs (22) and max (23). (13) stays bilinear."""
    model = _machines_and_quantities("paper", shop)
    add_flow_balance(model, shop)
    model.done_in = pyo.Var(
        model.periods, model.operations, model.cells, domain=pyo.Binary, doc="Z: 1 allows the work."
    )

    @model.Constraint(model.periods, model.operations, model.cells)
    def only_where_done(model: Model, t: int, operation: int, cell: int) -> Relation:
        """Work is allowed only where Z is 1: (9), (26). Z appears nowhere else, so this constrains nothing."""
        most = shop.quantities.upper[t, shop.routes.part[operation]]
        return model.units[t, operation, cell] <= most * model.done_in[t, operation, cell]

    add_cost(model, shop, _absolute, partial(_absolute, exact=use.takes_user_rules), _positive_part)
    add_imbalance(model, shop, use, add_bilinear_mean, _absolute)
    add_objectives(model, shop)
    return model


def build_strong(shop: CellFormation, use: Use) -> Model:
    """A true MILP. Abs and max are minimised, so they need no binaries, and (13) is linearised exactly."""
    model = _machines_and_quantities("strong", shop)
    add_flow_balance(model, shop)

    @model.Constraint(model.work.index_set() if _WHOLE_MACHINE.holds_for(shop) else [])
    def work_needs_a_machine(model: Model, t: int, route: int, cell: int) -> Relation:
        """A valid inequality: work needs a whole machine, where (5) would relax to a small fraction of one."""
        work = model.work[t, route, cell]
        machine = shop.routes.machine[route]
        if work.ub * shop.routes.hours[route] >= shop.capacity[machine]:
            return pyo.Constraint.Skip
        return work <= work.ub * model.count[t, machine, cell]

    exact = use.takes_user_rules  # a user's constraint might gain from raising an auxiliary variable
    abs_of = partial(_absolute, exact=exact)
    add_cost(model, shop, abs_of, abs_of, partial(_positive_part, exact=exact))
    add_imbalance(model, shop, use, add_linear_mean, abs_of)
    auxiliaries = ("transferred", "relocated", "bought", "deviation")
    model.pushed_down = [model.component(name) for name in auxiliaries if hasattr(model, name)]
    add_objectives(model, shop)
    cells_start_alike = (shop.starting_cells == shop.starting_cells[:, :1]).all()
    if not use.takes_user_rules and cells_start_alike and _CELL_SYMMETRY.holds_for(shop):

        @model.Constraint(list(pairwise(model.cells)))
        def cells_in_order(model: Model, cell: int, following: int) -> Relation:
            """Cells that start alike can be renumbered, so rank them by their first machines."""
            return sum((m + 1) * (model.count[0, m, cell] - model.count[0, m, following]) for m in model.types) >= 0

    return model


def _absolute(model: Model, name: str, terms: Terms, exact: bool = True) -> Indexed:
    model.add_component(name, absolute(terms, exact))
    return model.component(name).result


def _positive_part(model: Model, name: str, terms: Terms, exact: bool = True) -> Indexed:
    model.add_component(name, maximum({key: [0, term] for key, term in terms.items()}, exact))
    return model.component(name).result


def _machines_and_quantities(name: str, shop: CellFormation) -> Model:
    routes = shop.routes
    least, most = shop.quantities
    model = pyo.ConcreteModel(f"cell formation, {name}")
    model.periods = pyo.RangeSet(0, shop.periods - 1)
    model.cells = pyo.RangeSet(0, shop.cells - 1)
    model.types = pyo.RangeSet(0, len(shop.machines) - 1, doc="The types of machine.")
    model.parts = pyo.RangeSet(0, len(shop.parts) - 1)
    model.operations = pyo.RangeSet(0, len(routes.part) - 1)
    model.routes = pyo.RangeSet(0, len(routes.machine) - 1, doc="Each operation on each type that can do it.")
    model.routes_of = pyo.Set(
        model.operations,
        initialize=lambda _, o: np.flatnonzero(routes.operation == o).tolist(),
        doc="An operation's routes.",
    )
    model.routes_on = pyo.Set(
        model.types, initialize=lambda _, m: np.flatnonzero(routes.machine == m).tolist(), doc="A type's routes."
    )

    smallest, largest = shop.cell_sizes
    most_machines = np.minimum(shop.most_machines, largest.max())
    most_hours = most_machines * shop.capacity
    most_work = np.minimum(most[:, routes.part[routes.operation]], most_hours[:, routes.machine] / routes.hours)
    whole = partial(pyo.Var, domain=pyo.Integers)
    model.count = whole(
        model.periods,
        model.types,
        model.cells,
        bounds=lambda _, t, m, c: (0, min(most_machines[t, m], largest[c])),
        doc="N: the machines of a type in a cell.",
    )
    model.quantity = whole(
        model.periods,
        model.parts,
        bounds=lambda _, *at: (least[at], most[at]),
        doc="Q: the units of a part, within the cut of its demand (11), (16), (20).",
    )
    model.subcontracted = pyo.Var(
        model.periods,
        model.parts,
        bounds=lambda _, t, p: (0, most[t, p] * shop.may_subcontract[p]),
        doc="S: the units that are bought in.",
    )
    model.work = pyo.Var(
        model.periods,
        model.routes,
        model.cells,
        bounds=lambda _, t, r, c: (0, most_work[t, r]),
        doc="X: the units on a route in a cell.",
    )

    @model.Expression(model.periods, model.operations, model.cells)
    def units(model: Model, t: int, operation: int, cell: int) -> Term:
        """The units that have the operation done in the cell."""
        return sum(model.work[t, route, cell] for route in model.routes_of[operation])

    @model.Expression(model.periods, model.types, model.cells)
    def change(model: Model, t: int, machine: int, cell: int) -> Term:
        """Machines added, less machines removed (7)."""
        before = model.count[t - 1, machine, cell] if t else int(shop.starting_cells[machine, cell])
        return model.count[t, machine, cell] - before

    @model.Constraint(model.periods, model.types, model.cells)
    def within_capacity(model: Model, t: int, machine: int, cell: int) -> Relation:
        """The hours on a type in a cell are within its machines' capacity: (5), (21)."""
        hours = sum(routes.hours[route] * model.work[t, route, cell] for route in model.routes_on[machine])
        return hours / shop.capacity[machine] <= model.count[t, machine, cell]

    @model.Constraint(model.periods, model.cells)
    def within_cell_size(model: Model, t: int, cell: int) -> Relation:
        """A cell holds a limited number of machines (6)."""
        return sum(model.count[t, machine, cell] for machine in model.types) <= int(largest[cell])

    if smallest.any():

        @model.Constraint(model.periods, model.cells)
        def at_least_its_size(model: Model, t: int, cell: int) -> Relation:
            """A cell holds at least so many machines."""
            return sum(model.count[t, machine, cell] for machine in model.types) >= int(smallest[cell])

    @model.Constraint(model.periods, model.types)
    def within_purchase_limit(model: Model, t: int, machine: int) -> Relation:
        """A type's total grows by no more than its purchase limit (8)."""
        return sum(model.change[t, machine, cell] for cell in model.cells) <= shop.purchase_limits[t, machine]

    return model


def add_flow_balance(model: Model, shop: CellFormation) -> None:
    @model.Constraint(model.periods, model.operations)
    def every_unit_is_worked(model: Model, t: int, operation: int) -> Relation:
        """Each operation is done on all units that are not subcontracted (27), which implies (28)."""
        part = shop.routes.part[operation]
        made = model.quantity[t, part] - model.subcontracted[t, part]
        return sum(model.units[t, operation, cell] for cell in model.cells) == made


def add_cost(
    model: Model, shop: CellFormation, abs_of_units: Rewrite, abs_of_counts: Rewrite, positive: Rewrite
) -> None:
    """Z1 of (3), term by term."""
    data = shop.by_machine
    routes = shop.routes
    later_operations = np.flatnonzero(routes.step > 0).tolist()
    steps = product(model.periods, later_operations, model.cells)
    arriving: Terms = {(t, o, cell): model.units[t, o, cell] - model.units[t, o - 1, cell] for t, o, cell in steps}
    transferred = abs_of_units(model, "transferred", arriving)
    relocated = abs_of_counts(model, "relocated", dict(model.change.items()))
    types = product(model.periods, model.types)
    added: Terms = {(t, m): sum(model.change[t, m, cell] for cell in model.cells) for t, m in types}
    bought = positive(model, "bought", added)
    terms = {
        "maintenance": sum(data.maintenance_cost[m] * count for (_, m, _), count in model.count.items()),
        "operating": sum(routes.hours[r] * shop.hourly_costs[r] * work for (_, r, _), work in model.work.items()),
        "intercell": sum(shop.transfer_cost[o] / 2 * units for (_, o, _), units in transferred.items()),
        "subcontracting": sum(shop.subcontract_cost[p] * units for (_, p), units in model.subcontracted.items()),
        "relocation": sum(shop.relocation_prices[t, m] / 2 * count for (t, m, _), count in relocated.items()),
        "purchase": sum(shop.purchase_prices[key] * count for key, count in bought.items()),
    }
    model.cost_terms = pyo.Expression(list(terms), initialize=terms, doc="The terms of Z1.")
    model.cost = pyo.Expression(expr=sum(model.cost_terms.values()), doc="Z1 of (3).")
    if shop.budget is not None:
        add_budget(model, shop, relocated, bought)


def add_budget(model: Model, shop: CellFormation, relocated: Indexed, bought: Indexed) -> None:
    @model.Expression(model.periods)
    def spent(model: Model, t: int) -> Term:
        """The purchases and relocations of a period."""
        moves = sum(shop.relocation_prices[t, m] / 2 * relocated[t, m, c] for m, c in product(model.types, model.cells))
        return moves + sum(shop.purchase_prices[t, m] * bought[t, m] for m in model.types)

    @model.Constraint(model.periods)
    def within_budget(model: Model, t: int) -> Relation:
        """What is spent so far is within the budget so far, since what is left carries over."""
        if not (shop.relocation_prices[: t + 1].any() or shop.purchase_prices[: t + 1].any()):
            return pyo.Constraint.Skip
        return sum(model.spent[earlier] for earlier in range(t + 1)) <= shop.running_budget[t]


def add_imbalance(model: Model, shop: CellFormation, use: Use, add_mean: Callable[..., None], abs_of: Rewrite) -> None:
    """Z3 of (3). A type that cannot do an operation has no load, so it deviates by the whole mean."""
    if not needs_imbalance(shop, use):
        model.imbalance = pyo.Expression(expr=0, doc="Z3 of (3), which no objective needs here.")
        return
    routes = shop.routes
    capacity = shop.capacity[routes.machine]  # [route]

    @model.Expression(model.periods, model.routes, model.cells)
    def workload(model: Model, t: int, route: int, cell: int) -> Term:
        """The hours of a route, as a share of one machine's capacity (12)."""
        return routes.hours[route] / capacity[route] * model.work[t, route, cell]

    def mean_bounds(model: Model, t: int, operation: int, cell: int) -> tuple[float, float]:
        return 0, max(model.work[t, r, cell].ub * routes.hours[r] / capacity[r] for r in model.routes_of[operation])

    model.mean_load = pyo.Var(
        model.periods, model.operations, model.cells, bounds=mean_bounds, doc="The mean workload of a cell's machines."
    )
    add_mean(model, shop)

    @model.Constraint(model.mean_load.index_set() if use.takes_user_rules else [])
    def no_mean_in_an_empty_cell(model: Model, t: int, operation: int, cell: int) -> Relation:
        """An empty cell has the mean 0. There (13) says nothing, which is harmless only while it is minimised."""
        mean = model.mean_load[t, operation, cell]
        return mean <= mean.ub * sum(model.count[t, machine, cell] for machine in model.types)

    loads = model.workload.items()
    above: Terms = {(t, r, c): load - model.mean_load[t, routes.operation[r], c] for (t, r, c), load in loads}
    deviation = abs_of(model, "deviation", above)
    unable = len(shop.machines) - np.bincount(routes.operation)
    of_the_unable = sum(unable[o] * mean for (_, o, _), mean in model.mean_load.items())
    model.imbalance = pyo.Expression(expr=sum(deviation.values()) + of_the_unable, doc="Z3 of (3).")


def add_bilinear_mean(model: Model, shop: CellFormation) -> None:
    @model.Constraint(model.periods, model.operations, model.cells)
    def mean_by_machine(model: Model, t: int, operation: int, cell: int) -> Relation:
        """The mean is over the cell's machines (13). It is multiplied out, so an empty cell divides by no zero."""
        size = sum(model.count[t, machine, cell] for machine in model.types)
        return model.mean_load[t, operation, cell] * size == sum(
            model.workload[t, route, cell] * model.count[t, shop.routes.machine[route], cell]
            for route in model.routes_of[operation]
        )


def add_linear_mean(model: Model, shop: CellFormation) -> None:
    """(13) multiplied out. Each side is an integer times a continuous variable, which a binary expansion linearises."""
    largest = np.minimum(shop.most_machines.sum(axis=1)[:, None], shop.cell_sizes.upper)
    model.cell_size = pyo.Var(
        model.periods,
        model.cells,
        domain=pyo.Integers,
        bounds=lambda _, t, c: (0, largest[t, c]),
        doc="The machines in a cell.",
    )

    @model.Constraint(model.periods, model.cells)
    def size_counts_machines(model: Model, t: int, cell: int) -> Relation:
        """A cell's size is the number of its machines."""
        return model.cell_size[t, cell] == sum(model.count[t, machine, cell] for machine in model.types)

    model.size_x_mean = integer_times_continuous(
        {(t, o, c): (model.cell_size[t, c], mean) for (t, o, c), mean in model.mean_load.items()}
    )
    model.count_x_load = integer_times_continuous(
        {(t, r, c): (model.count[t, shop.routes.machine[r], c], load) for (t, r, c), load in model.workload.items()}
    )

    @model.Constraint(model.periods, model.operations, model.cells)
    def mean_by_machine(model: Model, t: int, operation: int, cell: int) -> Relation:
        """The mean is over the cell's machines (13). It is multiplied out, so an empty cell divides by no zero."""
        weighted = sum(model.count_x_load.result[t, route, cell] for route in model.routes_of[operation])
        return model.size_x_mean.result[t, operation, cell] == weighted


def add_objectives(model: Model, shop: CellFormation) -> None:
    """Z2 counts the units not made. Written as "all demand, less Q", a huge penalty would cancel against itself."""
    least, most = shop.quantities
    model.not_made = pyo.Var(
        model.periods,
        model.parts,
        bounds=lambda _, *at: (0, max(0, most[at] - least[at])),
        doc="The units that Q falls short.",
    )

    @model.Constraint(model.periods, model.parts)
    def made_or_not(model: Model, t: int, part: int) -> Relation:
        """Each unit of the largest quantity is made, or counts as a shortfall."""
        return model.quantity[t, part] + model.not_made[t, part] == most[t, part]

    fractions_of_units = float((shop.demand.upper - most).sum())
    model.shortfall = pyo.Expression(expr=fractions_of_units + sum(model.not_made.values()), doc="Z2 of (3).")

    @model.Expression(shop.objectives)
    def objectives(model: Model, name: str) -> Term:
        """Each objective by name. The total is (29)."""
        goals = model.cost, model.shortfall, model.imbalance
        return sum(weight * goal for weight, goal in zip(shop.weights(name), goals) if weight)


def nonzeros(shop: CellFormation, use: Use) -> float:
    per_route = 25
    if needs_imbalance(shop, use):
        per_route += 20 + 20 * int(shop.cell_sizes.upper.max()).bit_length()
    return shop.periods * shop.cells * (len(shop.routes.machine) * per_route + 20 * len(shop.machines))


def auto_share(shop: CellFormation) -> float:
    return 0.9 if count_variables(shop) <= PROVABLE_COUNTS else 0.3


_FEATURES = valid_for(
    "initial_machines first_period min_cell_size unequal_cells budget parts.never_subcontracted parts.likely_demand"
)
_formulation = partial(
    Formulation[CellFormation], decision_values=decision_values, continuous=True, set_auxiliaries=set_auxiliaries
)
STRONG = _formulation("strong", build_strong, _FEATURES, nonzeros, read_plan, start_values, relaxations=relaxations)
PAPER = _formulation("paper", build_paper, _FEATURES, nonzeros, read_plan, start_values)
NONLINEAR = _formulation("nonlinear", build_nonlinear, _FEATURES, nonzeros, read_plan, start_values)
MODELS = ModelFamily([STRONG, PAPER, NONLINEAR], auto_share)
