"""Part families as a MILP.

    minimise    (exceptions + voids) / (ones + voids)
    where       exceptions = the visits with inside[i, j] = 0,  voids = the other pairs with inside[i, j] = 1

The two formulations differ in how they make `inside` a grouping. `textbook` assigns machines and parts to numbered
cells. `strong` has no index for the cell, and so no symmetry, an idea of Bychkov and Batsyn (arXiv 1701.02472).
"""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import binary_times_binary, integer_times_continuous
from floorproof.models.family import Formulation, ModelFamily, Ratio, Use, paired_with, values_of
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.part_families import groupings
from floorproof.problems.part_families.instance import Grouping, PartFamilies
from floorproof.vocabulary import Model, Relation, Term

_CELL_ORDER = Reduction(
    "numbering the cells by their first machines", valid_for("machines parts cells max_cell_size residual_cells")
)


def build_strong(shop: PartFamilies, use: Use) -> Model:
    model = _new_model(shop, "strong")
    add_pairs(model)
    if shop.allows_residual_cells:
        add_machine_triangles(model)
    else:
        add_no_residual_pairs(model)
    if shop.largest_cell < len(shop.machines):
        add_cell_size(model, shop)
    if shop.cells is not None:
        add_cell_count(model, shop)
    add_objectives(model, shop, use)
    return model


def build_textbook(shop: PartFamilies, use: Use) -> Model:
    model = _new_model(shop, "textbook")
    add_assignment(model, shop)
    if not shop.allows_residual_cells:
        add_no_residual_cells(model)
    if not use.takes_user_rules and _CELL_ORDER.holds_for(shop):
        order_the_cells(model)
    add_objectives(model, shop, use)
    return model


def _new_model(shop: PartFamilies, formulation: str) -> Model:
    model = pyo.ConcreteModel(f"part families, {formulation}")
    model.machines = pyo.RangeSet(0, len(shop.machines) - 1)
    model.parts = pyo.RangeSet(0, len(shop.parts) - 1)
    model.inside = pyo.Var(model.machines, model.parts, domain=pyo.Binary, doc="Machine i and part j share a cell.")
    return model


# The strong formulation.


def add_pairs(model: Model) -> None:
    """Of two machines and a part, either all three pairs share a cell, or at most one pair does."""
    model.pairs = pyo.Set(initialize=list(combinations(model.machines, 2)), dimen=2)
    model.together = pyo.Var(model.pairs, domain=pyo.Binary, doc="Machines i < k share a cell.")

    @model.Constraint(model.pairs, model.parts)
    def joined_by_a_part(model: Model, i: int, k: int, j: int) -> Relation:
        """Two machines that are both with a part are together."""
        return model.inside[i, j] + model.inside[k, j] - model.together[i, k] <= 1

    @model.Constraint(model.pairs, model.parts, [1, -1])
    def same_parts(model: Model, i: int, k: int, j: int, sign: int) -> Relation:
        """Two machines that are together are with the same parts."""
        return model.together[i, k] + sign * (model.inside[i, j] - model.inside[k, j]) <= 1


def _together(model: Model, one: int, other: int) -> Term:
    return model.together[min(one, other), max(one, other)]


def add_machine_triangles(model: Model) -> None:
    """A cell's parts hold its machines together, but a residual cell may have none."""

    @model.Constraint(model.pairs, model.machines)
    def joined_by_a_machine(model: Model, i: int, k: int, third: int) -> Relation:
        """Two machines that are both with a third are together."""
        if third in (i, k):
            return pyo.Constraint.Skip
        return _together(model, i, third) + _together(model, k, third) - model.together[i, k] <= 1


def add_no_residual_pairs(model: Model) -> None:
    @model.Constraint(model.machines)
    def has_a_part(model: Model, i: int) -> Relation:
        """Each machine is with a part."""
        return sum(model.inside[i, j] for j in model.parts) >= 1

    @model.Constraint(model.parts)
    def has_a_machine(model: Model, j: int) -> Relation:
        """Each part is with a machine."""
        return sum(model.inside[i, j] for i in model.machines) >= 1


def add_cell_size(model: Model, shop: PartFamilies) -> None:
    @model.Constraint(model.machines)
    def cell_size(model: Model, i: int) -> Relation:
        """A machine and those that are with it fit in a cell."""
        return 1 + sum(_together(model, i, k) for k in model.machines if k != i) <= shop.largest_cell


def add_cell_count(model: Model, shop: PartFamilies) -> None:
    """Count each cell at its first machine. The parts that are with no machine need one more."""
    model.is_first = pyo.Var(model.machines, domain=pyo.Binary, doc="A cell is counted at machine i.")
    model.has_spare_cell = pyo.Var(domain=pyo.Binary, doc="A cell is set aside for parts without a machine.")

    @model.Constraint(model.machines)
    def first_or_follows(model: Model, k: int) -> Relation:
        """A machine is the first of its cell, or is with an earlier one."""
        return model.is_first[k] + sum(model.together[i, k] for i in range(k)) >= 1

    @model.Constraint(model.pairs)
    def not_first(model: Model, i: int, k: int) -> Relation:
        """A machine that is with an earlier one is not the first."""
        return model.is_first[k] + model.together[i, k] <= 1

    @model.Constraint(model.parts)
    def placed_or_spare(model: Model, j: int) -> Relation:
        """A part is with a machine, or in the spare cell."""
        return model.has_spare_cell + sum(model.inside[i, j] for i in model.machines) >= 1

    @model.Constraint()
    def cell_count(model: Model) -> Relation:
        """There are no more cells than allowed."""
        return sum(model.is_first.values()) + model.has_spare_cell <= shop.most_cells


def read_pairs(model: Model, shop: PartFamilies) -> Grouping:
    """A cell is named for its first machine."""
    machines = len(shop.machines)
    inside = values_of(model.inside, *shop.visits.shape) > 0.5
    together = values_of(model.together, machines, machines) + np.eye(machines) > 0.5
    part_cells = np.where(inside.any(axis=0), inside.argmax(axis=0), machines)
    return Grouping(together.argmax(axis=0), part_cells).renumbered()


def pair_values(model: Model, shop: PartFamilies, plan: Grouping) -> Iterator[tuple[Term, float]]:
    yield from paired_with(model.inside, plan.shares_a_cell)
    yield from paired_with(model.together, plan.machine_cells[:, None] == plan.machine_cells)


# The textbook formulation.


def add_assignment(model: Model, shop: PartFamilies) -> None:
    model.cells = pyo.RangeSet(0, shop.most_cells - 1)
    model.machine_in = pyo.Var(model.machines, model.cells, domain=pyo.Binary, doc="Machine i is in cell c.")
    model.part_in = pyo.Var(model.parts, model.cells, domain=pyo.Binary, doc="Part j is in cell c.")
    triples = product(model.machines, model.parts, model.cells)
    model.both_in = binary_times_binary(
        {(i, j, c): (model.machine_in[i, c], model.part_in[j, c]) for i, j, c in triples}
    )

    @model.Constraint(model.machines)
    def one_cell_for_a_machine(model: Model, i: int) -> Relation:
        """Each machine is in one cell."""
        return sum(model.machine_in[i, c] for c in model.cells) == 1

    @model.Constraint(model.parts)
    def one_cell_for_a_part(model: Model, j: int) -> Relation:
        """Each part is in one cell."""
        return sum(model.part_in[j, c] for c in model.cells) == 1

    @model.Constraint(model.cells)
    def cell_size(model: Model, c: int) -> Relation:
        """A cell has no more machines than allowed."""
        return sum(model.machine_in[i, c] for i in model.machines) <= shop.largest_cell

    @model.Constraint(model.machines, model.parts)
    def in_some_cell(model: Model, i: int, j: int) -> Relation:
        """A machine and a part share a cell if some cell has both."""
        return model.inside[i, j] == sum(model.both_in.result[i, j, c] for c in model.cells)


def add_no_residual_cells(model: Model) -> None:
    @model.Constraint(model.machines, model.cells)
    def has_a_part(model: Model, i: int, c: int) -> Relation:
        """A cell with a machine has a part."""
        return model.machine_in[i, c] <= sum(model.part_in[j, c] for j in model.parts)

    @model.Constraint(model.parts, model.cells)
    def has_a_machine(model: Model, j: int, c: int) -> Relation:
        """A cell with a part has a machine."""
        return model.part_in[j, c] <= sum(model.machine_in[i, c] for i in model.machines)


def order_the_cells(model: Model) -> None:
    @model.Constraint(model.machines, model.cells)
    def cells_in_order(model: Model, k: int, c: int) -> Relation:
        """A machine can only be in a cell if an earlier machine is in the cell before it."""
        if c == 0:
            return pyo.Constraint.Skip
        return model.machine_in[k, c] <= sum(model.machine_in[i, c - 1] for i in range(k))


def read_assignment(model: Model, shop: PartFamilies) -> Grouping:
    machine_in = values_of(model.machine_in, len(shop.machines), shop.most_cells)
    part_in = values_of(model.part_in, len(shop.parts), shop.most_cells)
    return Grouping(machine_in.argmax(axis=1), part_in.argmax(axis=1))


def assignment_values(model: Model, shop: PartFamilies, plan: Grouping) -> Iterator[tuple[Term, float]]:
    """A user's model keeps the plan's numbers for the cells if it can, since a rule may speak of them."""
    if hasattr(model, "cells_in_order") or np.concatenate(plan).max() >= shop.most_cells:
        plan = groupings.compact(plan)
    for variable, cells in zip((model.machine_in, model.part_in), plan):
        yield from paired_with(variable, cells[:, None] == np.arange(shop.most_cells))


# The objectives of both.


def add_objectives(model: Model, shop: PartFamilies, use: Use) -> None:
    exceptions = sum(1 - inside for pair, inside in model.inside.items() if shop.visits[pair])
    voids = sum(inside for pair, inside in model.inside.items() if not shop.visits[pair])
    terms = {"exceptions": exceptions, "voids": voids}
    if "inefficacy" in use.objectives:
        add_ratio(model, shop, exceptions, voids)
        terms["inefficacy"] = model.inefficacy

    @model.Expression([name for name in shop.objectives if name in terms])
    def objectives(model: Model, name: str) -> Term:
        """Each objective."""
        return terms[name]


def add_ratio(model: Model, shop: PartFamilies, exceptions: Term, voids: Term) -> None:
    """State the inefficacy exactly, for a limit on it or a model to export. To minimise it, `ratios` is far faster."""
    zeros = shop.visits.size - shop.ones
    model.inefficacy = pyo.Var(bounds=(0, 1), doc="1 less the grouping efficacy.")
    model.void_count = pyo.Var(domain=pyo.Integers, bounds=(0, zeros), doc="The number of voids.")
    model.voids_times_inefficacy = integer_times_continuous((model.void_count, model.inefficacy))

    @model.Constraint()
    def counts_the_voids(model: Model) -> Relation:
        """A void is a machine and a part in one cell with no visit."""
        return model.void_count == voids

    @model.Constraint()
    def is_the_ratio(model: Model) -> Relation:
        """The inefficacy x (ones + voids) is exceptions + voids."""
        return shop.ones * model.inefficacy + model.voids_times_inefficacy.result == exceptions + model.void_count


def ratios(shop: PartFamilies) -> dict[str, Ratio]:
    return {"inefficacy": Ratio({"exceptions": 1, "voids": 1}, {"voids": 1}, constant=shop.ones)}


def strong_nonzeros(shop: PartFamilies, use: Use) -> float:
    machines, parts = shop.visits.shape
    return 4.5 * machines**2 * (parts + machines / 3) + 5 * machines * parts


def textbook_nonzeros(shop: PartFamilies, use: Use) -> float:
    return 10 * shop.visits.size * shop.most_cells


_FEATURES = valid_for("machines parts cells max_cell_size residual_cells")
STRONG = Formulation(
    "strong", build_strong, _FEATURES, strong_nonzeros, read_pairs, pair_values, continuous=True, ratios=ratios
)
TEXTBOOK = Formulation(
    "textbook",
    build_textbook,
    _FEATURES,
    textbook_nonzeros,
    read_assignment,
    assignment_values,
    continuous=True,
    ratios=ratios,
)
MODELS = ModelFamily([STRONG, TEXTBOOK], auto_share=lambda shop: 0.0)  # the oracle solves larger instances
