"""The double row as a MILP. Equation numbers are those of Rifai et al. (2025).

    handling    the sum over pairs of flow x distance                                (1)
    safety      the sum over pairs of max(0, safety distance - distance)             (2)
    subject to  each machine has a row, and lies within it                           (3)-(4), (9), (11)
                machines of one row do not overlap                                   (5)-(6)
                distance is the absolute difference of the centres                   (7)-(8)

The paper has no fixed machines, clearance or corridor width. Each adds its terms only if the instance has it.

Both formulations have `center[machine]`, `in_row[machine, row]` and `distance[first, second]`.
"""

from collections.abc import Iterator
from functools import partial
from itertools import combinations, permutations

import numpy as np
import pyomo.environ as pyo

from floorproof.errors import figure
from floorproof.linearizations import absolute, binary_times_binary, maximum
from floorproof.models.family import Formulation, ModelFamily, Use, paired_with, values_of
from floorproof.numerics.arrays import Array
from floorproof.problems.common.features import Reduction, valid_for
from floorproof.problems.double_row.instance import DoubleRow, RowPlan
from floorproof.vocabulary import Model, Relation, Term

_MOST_CORRIDORS = 10_000  # a row of a user's model is at most so many times the corridor's length

_WITHOUT_FIXED = "machines safety_distance row_lengths clearance corridor_width"
_SYMMETRY = Reduction("breaking the symmetry of the rows", valid_for(_WITHOUT_FIXED))
_BETWEENNESS = Reduction("the betweenness inequalities", valid_for(f"{_WITHOUT_FIXED} fixed"))
_LEFT_SHIFT = Reduction("closing gaps by shifting machines left", valid_for(_WITHOUT_FIXED))


def build_paper(shop: DoubleRow, use: Use) -> Model:
    """(1)-(13), with each constraint restricted to the row it is about, and each big-M from the row lengths."""
    model = _common_part("paper", shop, use)
    room = _room(shop, use)
    half = shop.lengths / 2
    model.abscissa = pyo.Var(model.machines, model.rows, bounds=(0, room.max()), doc="The centre in this row, or 0.")
    model.precedes = pyo.Var(model.pairs, model.rows, domain=pyo.Binary, doc="1 if the first is to the left.")

    @model.Constraint(model.machines, model.rows)
    def only_in_its_row(model: Model, machine: int, row: int) -> Relation:
        """A machine has an abscissa only in its own row (3)."""
        return model.abscissa[machine, row] <= room[row] * model.in_row[machine, row]

    @model.Constraint(model.machines)
    def center_is_its_abscissa(model: Model, machine: int) -> Relation:
        """A machine's centre is its one abscissa, as in the sums of (7)."""
        return model.center[machine] == sum(model.abscissa[machine, :])

    def clear(left: int, right: int, row: int, excused: Term) -> Relation:
        elsewhere = 2 - model.in_row[left, row] - model.in_row[right, row]
        needed = half[left] + half[right] + shop.least_gap
        gap = model.abscissa[right, row] - model.abscissa[left, row]
        return needed <= gap + (room[row] + needed) * (excused + elsewhere)

    @model.Constraint(model.pairs, model.rows)
    def clear_on_the_right(model: Model, i: int, j: int, row: int) -> Relation:
        """If both are in the row and i does not precede j, it lies wholly to the right (5)."""
        return clear(j, i, row, excused=model.precedes[i, j, row])

    @model.Constraint(model.pairs, model.rows)
    def clear_on_the_left(model: Model, i: int, j: int, row: int) -> Relation:
        """If both are in the row and i precedes j, it lies wholly to the left (6)."""
        return clear(i, j, row, excused=1 - model.precedes[i, j, row])

    return model


def build_strong(shop: DoubleRow, use: Use) -> Model:
    """Add valid inequalities that a big-M hides from the relaxation: machines between a pair hold it apart."""
    model = _common_part("strong", shop, use)
    room = _room(shop, use)
    add_order_within_rows(model, shop, room)
    if _BETWEENNESS.holds_for(shop):
        add_betweenness(model, shop)
    if not use.takes_user_rules and room[0] == room[1] and model.pairs and _SYMMETRY.holds_for(shop):
        break_symmetry(model, shop)
    return model


def _room(shop: DoubleRow, use: Use) -> Array:
    """Return each row's length in the model, which is also its big-M. A user's constraints may need longer rows."""
    if use.takes_user_rules:
        return shop.usable_lengths if shop.row_lengths is None else np.minimum(shop.row_lengths, _longest_row(shop))
    if "safety" in use.objectives or not _LEFT_SHIFT.holds_for(shop):
        return shop.usable_lengths
    return np.minimum(shop.usable_lengths, shop.footprints.sum())


def _longest_row(shop: DoubleRow) -> float:
    """Cap the rows' length. A row of 1e9 means "no limit". As a big-M it would round the machines' lengths away."""
    return _MOST_CORRIDORS * shop.corridor


def assumptions(shop: DoubleRow) -> list[str]:
    if shop.row_lengths is None:
        return [f"within the model's corridor of {figure(shop.corridor)} (give row_lengths for a longer one)"]
    if shop.row_lengths.max() > _longest_row(shop):
        return [f"within the model's corridor of {figure(_longest_row(shop))}"]
    return []


def _common_part(name: str, shop: DoubleRow, use: Use) -> Model:
    room = _room(shop, use)
    half = shop.lengths / 2
    model = pyo.ConcreteModel(f"double row, {name}")
    model.may_shift = not use.takes_user_rules and _LEFT_SHIFT.holds_for(shop)  # to the start of the corridor
    model.machines = pyo.RangeSet(0, len(shop.machines) - 1)
    model.rows = pyo.RangeSet(0, 1)
    model.pairs = pyo.Set(initialize=list(combinations(model.machines, 2)), dimen=2, doc="Each two machines, once.")
    model.in_row = pyo.Var(model.machines, model.rows, domain=pyo.Binary, doc="1 if the machine is in the row.")
    model.center = pyo.Var(
        model.machines, bounds=lambda _, m: (half[m], max(half[m], room.max() - half[m])), doc="Along the corridor."
    )

    @model.Constraint(model.machines)
    def one_row(model: Model, machine: int) -> Relation:
        """Each machine is in one row (4)."""
        return sum(model.in_row[machine, :]) == 1

    @model.Constraint(model.machines)
    def within_its_row(model: Model, machine: int) -> Relation:
        """A machine ends within its row (9). The lower bound on `center` is (11), for its left edge."""
        row_length = sum(room[row] * model.in_row[machine, row] for row in model.rows)
        return model.center[machine] + half[machine] <= row_length

    if shop.fixed:
        add_fixed_machines(model, shop)
    add_distances_and_objectives(model, shop, use)
    return model


def add_fixed_machines(model: Model, shop: DoubleRow) -> None:
    pins = shop.pins

    @model.Constraint(np.flatnonzero(pins.has_row).tolist())
    def in_its_fixed_row(model: Model, machine: int) -> Relation:
        """A machine is in the row that it is fixed in."""
        return model.in_row[machine, int(pins.rows[machine])] == 1

    @model.Constraint(np.flatnonzero(pins.has_center).tolist())
    def at_its_fixed_center(model: Model, machine: int) -> Relation:
        """A machine stands at the centre that it is fixed at."""
        return model.center[machine] == float(pins.centers[machine])


def add_crossings(model: Model, shop: DoubleRow) -> None:
    """A pair is in opposite rows if just one of the two is in the first row."""
    with_flow = [pair for pair in model.pairs if shop.pair_flow[pair] > 0]
    model.both_in_first_row = binary_times_binary(
        {(i, j): (model.in_row[i, 0], model.in_row[j, 0]) for i, j in with_flow}
    )

    @model.Expression(with_flow)
    def opposite(model: Model, i: int, j: int) -> Term:
        """1 if the two are in opposite rows."""
        return model.in_row[i, 0] + model.in_row[j, 0] - 2 * model.both_in_first_row.result[i, j]


def add_distances_and_objectives(model: Model, shop: DoubleRow, use: Use) -> None:
    """(7)-(8) as printed let a distance grow freely, which hides a safety violation. Where a longer distance
    could help, an order binary makes it exact."""
    guarded = [pair for pair in model.pairs if shop.pair_safety[pair] > 0 and "safety" in use.objectives]
    offset = {(i, j): model.center[j] - model.center[i] for i, j in model.pairs}
    exact = dict.fromkeys(model.pairs if use.takes_user_rules else guarded)
    model.exact_distance = absolute({pair: offset[pair] for pair in exact}, exact=True)
    model.cheap_distance = absolute({pair: offset[pair] for pair in offset if pair not in exact})

    @model.Expression(list(permutations(model.machines, 2)))
    def distance(model: Model, i: int, j: int) -> Term:
        """The distance between two centres (7)."""
        pair = min(i, j), max(i, j)
        return (model.exact_distance if pair in exact else model.cheap_distance).result[pair]

    missing = {pair: [0, shop.pair_safety[pair] - model.distance[pair]] for pair in guarded}
    model.too_close = maximum(missing, exact=use.takes_user_rules)
    model.pushed_down = [model.too_close]
    handling = sum(shop.pair_flow[pair] * model.distance[pair] for pair in model.pairs)
    if shop.corridor_width:
        add_crossings(model, shop)
        handling += sum(shop.pair_flow[pair] * shop.corridor_width * model.opposite[pair] for pair in model.opposite)
    model.handling = pyo.Expression(expr=handling, doc="Flow times distance (1).")
    model.safety = pyo.Expression(
        expr=sum(model.too_close.result[pair] for pair in guarded), doc="The safety distance that is missing (2)."
    )
    model.objectives = pyo.Expression(
        shop.objectives, rule=lambda model, name: model.component(name), doc="Each objective by name."
    )


def add_order_within_rows(model: Model, shop: DoubleRow, room: Array) -> None:
    """`left_of[i, j]` is 1 if both are in one row, with i to the left. A machine's footprint includes the clearance."""
    half = shop.footprints / 2
    model.ordered_pairs = pyo.Set(initialize=list(permutations(model.machines, 2)), dimen=2)
    model.left_of = pyo.Var(
        model.ordered_pairs, domain=pyo.Binary, doc="1 if they share a row, with the first to the left."
    )
    model.share_row = pyo.Expression(
        model.ordered_pairs, rule=lambda m, i, j: m.left_of[i, j] + m.left_of[j, i], doc="1 if both are in one row."
    )

    @model.Constraint(model.pairs, model.rows)
    def ordered_if_in_one_row(model: Model, i: int, j: int, row: int) -> Relation:
        """Of two machines in one row, one is to the left."""
        return model.share_row[i, j] >= model.in_row[i, row] + model.in_row[j, row] - 1

    @model.Constraint(model.pairs, model.rows)
    def unordered_across_rows(model: Model, i: int, j: int, row: int) -> Relation:
        """Two machines in different rows have no order."""
        return model.share_row[i, j] <= 1 - model.in_row[i, row] + model.in_row[j, row]

    @model.Constraint(model.ordered_pairs)
    def no_overlap(model: Model, i: int, j: int) -> Relation:
        """If i is left of j, it ends before j begins (5)-(6). The big-M is the longer row's length."""
        big_m = room.max() + shop.least_gap
        return model.center[i] + half[i] <= model.center[j] - half[j] + big_m * (1 - model.left_of[i, j])

    @model.Constraint(model.rows)
    def row_holds_its_machines(model: Model, row: int) -> Relation:
        """A valid inequality: the machines of a row are together no longer than the row."""
        taken = sum(shop.footprints[machine] * model.in_row[machine, row] for machine in model.machines)
        return taken <= room[row] + shop.least_gap

    if shop.corridor_width:

        @model.Constraint(list(model.opposite))
        def opposite_or_ordered(model: Model, i: int, j: int) -> Relation:
            """A valid equation: two machines either share a row or are opposite."""
            return model.opposite[i, j] + model.share_row[i, j] == 1

    in_order = model.exact_distance.is_positive
    trios = [trio for trio in combinations(model.machines, 3) if all(p in in_order for p in combinations(trio, 2))]

    @model.Constraint([pair for pair in model.ordered_pairs if tuple(sorted(pair)) in in_order])
    def orders_agree(model: Model, i: int, j: int) -> Relation:
        """The order within a row is that of the centres."""
        return model.left_of[i, j] <= (in_order[i, j] if i < j else 1 - in_order[j, i])

    @model.Constraint(trios)
    def order_is_transitive(model: Model, i: int, j: int, k: int) -> Relation:
        """A valid inequality: the order of the centres has no cycle of three."""
        return pyo.inequality(0, in_order[i, j] + in_order[j, k] - in_order[i, k], 1)


def add_betweenness(model: Model, shop: DoubleRow) -> None:
    """`between[i, j, k]` is 1 if all three are in one row, with k between i and j."""
    half = shop.footprints / 2
    model.triples = pyo.Set(initialize=list(combinations(model.machines, 3)), dimen=3)
    spans = [(*pair, k) for pair in model.pairs for k in model.machines if k not in pair]
    model.spans = pyo.Set(initialize=spans, dimen=3, doc="Each pair, with each other machine.")
    model.between = pyo.Var(model.spans, bounds=(0, 1), doc="1 if all share a row, with the third between the others.")

    @model.Constraint(model.pairs)
    def held_apart(model: Model, i: int, j: int) -> Relation:
        """A valid inequality: two machines of a row are held apart by their halves and those between them."""
        inside = sum(shop.footprints[k] * model.between[i, j, k] for k in model.machines if k not in (i, j))
        return model.distance[i, j] >= (half[i] + half[j]) * model.share_row[i, j] + inside

    @model.Constraint(model.triples)
    def one_in_the_middle(model: Model, i: int, j: int, k: int) -> Relation:
        """Of three machines, one pair shares a row or all three do. In that case one is in the middle."""
        middles = model.between[i, j, k] + model.between[i, k, j] + model.between[j, k, i]
        return 1 + 2 * middles == model.share_row[i, j] + model.share_row[i, k] + model.share_row[j, k]

    @model.Constraint(model.spans)
    def middle_needs_one_row(model: Model, i: int, j: int, k: int) -> Relation:
        """If one of three machines is in the middle, each two of them share a row."""
        a, b, c = sorted((i, j, k))
        return model.between[a, b, c] + model.between[a, c, b] + model.between[b, c, a] <= model.share_row[i, j]

    @model.Constraint(model.spans, [False, True])
    def between_follows_order(model: Model, i: int, j: int, k: int, mirrored: bool) -> Relation:
        """A machine that is right of one and left of another is between them."""
        left, right = (j, i) if mirrored else (i, j)
        return model.between[i, j, k] >= model.left_of[left, k] + model.left_of[k, right] - 1

    @model.Constraint(model.spans)
    def triangle(model: Model, i: int, j: int, k: int) -> Relation:
        """A valid inequality: no distance is longer than a detour."""
        return model.distance[i, j] <= model.distance[i, k] + model.distance[k, j]


def break_symmetry(model: Model, shop: DoubleRow) -> None:
    """Equally long rows can be exchanged, and the corridor can be mirrored."""
    model.leaders = first, second = sorted(np.argsort(-shop.pair_flow.sum(axis=1), kind="stable")[:2].tolist())
    model.first_in_first_row = pyo.Constraint(expr=model.in_row[first, 0] == 1, doc="The rows can be exchanged.")
    model.first_on_the_left = pyo.Constraint(
        expr=model.center[first] <= model.center[second], doc="The corridor can be mirrored."
    )
    model.second_not_on_the_left = pyo.Constraint(expr=model.left_of[second, first] == 0, doc="The same, within a row.")


def read_plan(model: Model, shop: DoubleRow) -> RowPlan:
    count = len(shop.machines)
    rows = values_of(model.in_row, count, 2).argmax(axis=1)
    centers = values_of(model.center, count)
    if model.may_shift:
        centers -= (centers - shop.lengths / 2).min()
    return RowPlan(rows, shop.rounded_to_scale(centers))


def set_auxiliaries(model: Model, shop: DoubleRow, plan: RowPlan) -> None:
    for (i, j), distance in model.exact_distance.result.items():
        distance.set_value(float(abs(plan.centers[i] - plan.centers[j])), skip_validation=True)
    shortfalls = shop.safety_shortfalls(plan.centers)
    for pair, missing in model.too_close.result.items():
        missing.set_value(float(shortfalls[pair]), skip_validation=True)


def start_values(model: Model, shop: DoubleRow, plan: RowPlan) -> Iterator[tuple[Term, float]]:
    rows, centers = plan
    if hasattr(model, "leaders"):
        first, second = model.leaders
        if rows[first] == 1:
            rows = 1 - rows
        if centers[first] > centers[second]:
            centers = -centers
    for (machine, row), in_row in model.in_row.items():
        yield in_row, float(rows[machine] == row)
    for (i, j), in_order in model.exact_distance.is_positive.items():
        yield in_order, float(centers[i] <= centers[j])
    for (i, j), left_of in getattr(model, "left_of", {}).items():
        yield left_of, float(rows[i] == rows[j] and centers[i] < centers[j])
    for (i, j, _), precedes in getattr(model, "precedes", {}).items():
        yield precedes, float(centers[i] < centers[j])


def decision_values(model: Model, shop: DoubleRow, plan: RowPlan) -> list[tuple[Term, float]]:
    return paired_with(model.in_row, np.eye(2)[plan.rows]) + paired_with(model.center, plan.centers)


def paper_nonzeros(shop: DoubleRow, use: Use) -> float:
    return 40 * len(shop.machines) ** 2


def strong_nonzeros(shop: DoubleRow, use: Use) -> float:
    return paper_nonzeros(shop, use) + 12 * len(shop.machines) ** 3


def auto_share(shop: DoubleRow) -> float:
    """Up to 10 machines a proof is likely, and up to 13 the bound is still worth having."""
    if len(shop.machines) <= 10:
        return 0.9
    return 0.4 if len(shop.machines) <= 13 else 0.0


_FEATURES = valid_for("machines safety_distance row_lengths fixed clearance corridor_width")
_formulation = partial(
    Formulation,
    decision_values=decision_values,
    continuous=True,
    set_auxiliaries=set_auxiliaries,
    assumptions=assumptions,
)
STRONG = _formulation("strong", build_strong, _FEATURES, strong_nonzeros, read_plan, start_values)
PAPER = _formulation("paper", build_paper, _FEATURES, paper_nonzeros, read_plan, start_values)
MODELS = ModelFamily([STRONG, PAPER], auto_share)
