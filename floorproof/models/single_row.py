"""The single row as a MILP. A machine's *footprint* is its length plus the clearance.

    textbook    a centre for each machine, and a big-M disjunction for each pair: one of the two is to the left
    strong      Amaral's betweenness model (2009): a binary for "k stands between i and j", and no big-M

Both have `distance[first, second]`. A user's model of either also has `center[machine]` and `left_of[first, second]`.
"""

import math
from collections.abc import Iterator
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo

from floorproof.linearizations import absolute
from floorproof.models.family import Formulation, ModelFamily, Use, paired_with, values_of
from floorproof.numerics.arrays import Array
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.single_row.instance import SingleRow
from floorproof.vocabulary import Model, Relation, Term

_MIRROR_SYMMETRY = Reduction("leaving out mirror images", valid_for("machines clearance"))
# A footprint below this share of the row is lost in a solver's tolerance on the big-M.
_LEAST_FOOTPRINT = 1e-5


def build_textbook(row: SingleRow, use: Use) -> Model:
    """The row is exactly as long as its machines need, so there are no gaps, and that length is the big-M."""
    model = _with_sets("textbook", row)
    total = float(row.footprints.sum())
    model.is_too_fine = bool(row.footprints.min() < _LEAST_FOOTPRINT * total)

    def room(model: Model, machine: int) -> tuple[float, float]:
        at_the_start = row.lengths[machine] / 2
        return at_the_start, at_the_start + np.delete(row.footprints, machine).sum()

    model.center = pyo.Var(model.machines, bounds=room, doc="The machine's centre, from the start of the row.")
    add_order(model)

    @model.Constraint(model.ordered_pairs)
    def no_overlap(model: Model, i: int, j: int) -> Relation:
        """If i is to the left of j, it ends before j begins."""
        needed = (row.footprints[i] + row.footprints[j]) / 2
        return model.center[j] - model.center[i] >= needed - total * model.left_of[j, i]

    offsets = {(i, j): model.center[j] - model.center[i] for i, j in model.pairs}
    model.absolute_offset = absolute(offsets, exact=use.takes_user_rules)

    @model.Expression(model.ordered_pairs)
    def distance(model: Model, i: int, j: int) -> Term:
        """The distance between two centres."""
        return model.absolute_offset.result[min(i, j), max(i, j)]

    if not use.takes_user_rules and model.pairs and _MIRROR_SYMMETRY.holds_for(row):
        model.leaders = tuple(np.argsort(-row.pair_flow.sum(axis=1), kind="stable")[:2].tolist())
        model.busiest_on_the_left = pyo.Constraint(
            expr=model.left_of[model.leaders] == 1, doc="The row can be mirrored."
        )
    add_objectives(model, row)
    return model


def build_strong(row: SingleRow, use: Use) -> Model:
    """An order and its mirror image have the same betweenness, so there is no symmetry to break."""
    model = _with_sets("strong", row)
    add_betweenness(model)

    @model.Expression(model.ordered_pairs)
    def distance(model: Model, i: int, j: int) -> Term:
        """Half of each of the two footprints, and the whole of those between them."""
        others = (k for k in model.machines if k not in (i, j))
        in_between = sum(row.footprints[k] * _between(model, i, j, k) for k in others)
        return (row.footprints[i] + row.footprints[j]) / 2 + in_between

    if use.takes_user_rules:
        add_order(model)
        add_positions(model, row)
    add_objectives(model, row)
    return model


def _with_sets(name: str, row: SingleRow) -> Model:
    model = pyo.ConcreteModel(f"single row, {name}")
    model.machines = pyo.RangeSet(0, len(row.machines) - 1)
    model.pairs = pyo.Set(initialize=list(combinations(model.machines, 2)), dimen=2, doc="Each two machines, once.")
    model.ordered_pairs = pyo.Set(initialize=list(permutations(model.machines, 2)), dimen=2, doc="The same, both ways.")
    if len(row.machines) < 3:
        model.placeholder = pyo.Var(domain=pyo.Binary, doc="So few machines may leave a solver no other variable.")
        model.placeholder_is_set = pyo.Constraint(expr=model.placeholder == 1, doc="It makes the model not empty.")
    return model


def _between(model: Model, i: int, j: int, k: int) -> Term:
    return model.between[min(i, j), max(i, j), k]


def add_order(model: Model) -> None:
    model.precedes = pyo.Var(model.pairs, domain=pyo.Binary, doc="1 if the first is to the left of the second.")

    @model.Expression(model.ordered_pairs)
    def left_of(model: Model, i: int, j: int) -> Term:
        """1 if i is to the left of j, whichever has the lower index."""
        return model.precedes[i, j] if i < j else 1 - model.precedes[j, i]


def add_betweenness(model: Model) -> None:
    triples = list(combinations(model.machines, 3))
    model.triples = pyo.Set(initialize=triples, dimen=3, doc="Each three machines, once.")
    spans = [(i, j, k) for i, j in model.pairs for k in model.machines if k not in (i, j)]
    model.spans = pyo.Set(initialize=spans, dimen=3, doc="Each pair, with each other machine.")
    stars = [(*triple, hub) for triple in triples for hub in model.machines if hub not in triple]
    model.stars = pyo.Set(initialize=stars, dimen=4, doc="Each triple, with each other machine.")
    model.between = pyo.Var(model.spans, domain=pyo.Binary, doc="1 if the third stands between the first two.")

    @model.Constraint(model.triples)
    def one_in_the_middle(model: Model, i: int, j: int, k: int) -> Relation:
        """Of three machines, exactly one is between the others."""
        return model.between[i, j, k] + model.between[i, k, j] + model.between[j, k, i] == 1

    def parted(i: int, j: int, k: int, hub: int) -> list[Term]:
        return [model.between[i, j, hub], model.between[i, k, hub], model.between[j, k, hub]]

    @model.Constraint(model.stars)
    def only_two_sides(model: Model, i: int, j: int, k: int, hub: int) -> Relation:
        """A machine has two sides, so it cannot part all three pairs of a triple."""
        return sum(parted(i, j, k, hub)) <= 2

    @model.Constraint(model.stars, range(3))
    def triangle(model: Model, i: int, j: int, k: int, hub: int, pair: int) -> Relation:
        """A machine that parts one pair of a triple parts another too."""
        others = parted(i, j, k, hub)
        return others.pop(pair) <= sum(others)


def add_positions(model: Model, row: SingleRow) -> None:
    """Give the betweenness model a left and a right, and centres."""

    @model.Constraint(model.spans, [False, True])
    def between_follows_order(model: Model, i: int, j: int, k: int, mirrored: bool) -> Relation:
        """A machine that is right of one and left of another is between them. This also rules out cycles."""
        left, right = (j, i) if mirrored else (i, j)
        return model.between[i, j, k] >= model.left_of[left, k] + model.left_of[k, right] - 1

    @model.Expression(model.machines)
    def center(model: Model, machine: int) -> Term:
        """The machine's centre. It begins where the footprints to its left end."""
        start = sum(row.footprints[i] * model.left_of[i, machine] for i in model.machines if i != machine)
        return start + row.lengths[machine] / 2


def add_objectives(model: Model, row: SingleRow) -> None:
    handling = sum(row.pair_flow[pair] * model.distance[pair] for pair in model.pairs)
    model.handling = pyo.Expression(expr=handling, doc="Flow times distance.")
    model.objectives = pyo.Expression(
        row.objectives, rule=lambda model, name: model.component(name), doc="Each objective by name."
    )


def read_plan(model: Model, row: SingleRow) -> Array:
    count = len(row.machines)
    if hasattr(model, "precedes"):
        precedes = values_of(model.precedes, count, count)
        left_of = precedes + np.tril(1 - precedes.T, -1)
        return np.argsort(left_of.sum(axis=0), kind="stable")
    between = values_of(model.between, count, count, count)
    end = between.sum(axis=(0, 1)).argmin()  # it is between no others
    machines_from_the_end = (between[end] + between[:, end]).sum(axis=1)
    machines_from_the_end[end] = -1
    return np.argsort(machines_from_the_end, kind="stable")


def start_values(model: Model, row: SingleRow, plan: Array) -> Iterator[tuple[Term, float]]:
    places = np.argsort(plan)
    if hasattr(model, "leaders") and places[model.leaders[0]] > places[model.leaders[1]]:
        places = -places
    is_left = places[:, None] < places
    if hasattr(model, "precedes"):
        yield from paired_with(model.precedes, is_left)
    if hasattr(model, "between"):
        yield from paired_with(model.between, is_left[:, None] != is_left)
    elif hasattr(model.absolute_offset, "is_positive"):
        yield from paired_with(model.absolute_offset.is_positive, is_left)


def decision_values(model: Model, row: SingleRow, plan: Array) -> list[tuple[Term, float]]:
    places = np.argsort(plan)
    return paired_with(model.precedes, places[:, None] < places)


def textbook_nonzeros(row: SingleRow, use: Use) -> float:
    return 10 * len(row.machines) ** 2


def strong_nonzeros(row: SingleRow, use: Use) -> float:
    count = len(row.machines)
    return (12 * count + 6) * math.comb(count, 3) + count**2


_FEATURES = valid_for("machines clearance")
STRONG = Formulation("strong", build_strong, _FEATURES, strong_nonzeros, read_plan, start_values, decision_values)
TEXTBOOK = Formulation(
    "textbook", build_textbook, _FEATURES, textbook_nonzeros, read_plan, start_values, decision_values, continuous=True
)
MODELS = ModelFamily([STRONG, TEXTBOOK], auto_share=lambda row: 0.0)  # the oracle solves larger instances
