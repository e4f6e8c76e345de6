"""Dynamic block layouts, through `auto` on two cores."""

import numpy as np

import floorproof as fp
from benchmarks.exact import outcome
from benchmarks.halls import checked
from benchmarks.harness import Effort, Row, load, section, value

_SECONDS = 60.0
_SAME = 1e-6
_FIRST_PLANT = 100  # the seed of the generator. The search was tuned on lower ones.
_ON_A_GRID = ("conway", *(f"d15l5-set{number}" for number in range(1, 5)))


def as_unit_squares(plant: fp.DynamicLayout) -> fp.DynamicBlockLayout:
    """Return a dynamic layout on a grid as squares in a building that they fill."""
    columns = int(np.count_nonzero(plant.distances[0] == np.arange(len(plant.distances))))
    charts = np.array(plant.flow)
    return fp.DynamicBlockLayout(
        building=[columns, len(plant.departments) // columns],
        departments=[{"name": name, "width": 1, "height": 1} for name in plant.departments],
        flow=np.triu(charts + charts.transpose(0, 2, 1), 1),
        move_cost=plant.move_cost,
    )


@section
def move_proofs(effort: Effort) -> list[Row]:
    rows = []
    for method in ("auto", "mip"):
        result = checked(load("moves-5"), 30, method=method)
        is_met = result.status == "optimal" and abs(result.objective / value("moves-5") - 1) < _SAME
        rows.append(Row(f"`moves-5`, {method}", f"{value('moves-5'):,.9g} proven in 30 s", outcome(result), is_met))
    plants = [
        fp.generate("dynamic-block-layout", size=15, periods=1, aisles=aisles, seed=_FIRST_PLANT) for aisles in (0, 3)
    ]
    for most in (2, 3)[: 1 if effort.quick else None]:
        results = [checked(plant, min(_SECONDS, effort.most_seconds), at_most={"moves": most}) for plant in plants]
        words = " and ".join(f"{result.status} in {result.seconds:.1f} s" for result in results)
        what = f"15 departments and at most {most} moves, without aisles and with 3"
        target = "proven in 60 s" if most == 2 else "the same, as an aim"
        rows.append(Row(what, target, words, all(result.status == "optimal" for result in results)))
    return rows


@section
def moves_on_a_grid(effort: Effort) -> list[Row]:
    result = checked(as_unit_squares(load("rosenblatt")), 10)
    is_met = result.objective < value("rosenblatt") * (1 + _SAME)
    rows = [Row("`rosenblatt`", f"{value('rosenblatt'):,.0f} in 10 s", f"{result.objective:,.0f}", is_met)]
    for name in effort.some(list(_ON_A_GRID)):
        result = checked(as_unit_squares(load(name)), min(_SECONDS, effort.most_seconds))
        excess = result.objective / value(name) - 1
        rows.append(Row(f"`{name}`", "within 1% in 60 s", f"{result.objective:,.0f} ({excess:+.2%})", excess <= 0.01))
    return rows


@section
def moves_with_aisles(effort: Effort) -> list[Row]:
    seconds = min(_SECONDS, effort.most_seconds)
    plant = fp.generate("dynamic-block-layout", size=30, periods=5, aisles=4, empty_percent=20, seed=_FIRST_PLANT)
    floor = {key: own for key, own in plant.to_dict().items() if key in fp.BlockLayout.field_names()}
    discounts = (1 + plant.discount_rate) ** -np.arange(5)
    flows = [np.tensordot(discounts, plant.flow, 1), *plant.flow]
    single, *own = (
        fp.solve(fp.BlockLayout(**floor | {"flow": flow}), time_limit=seconds).solution.blocks for flow in flows
    )
    rows = []
    variants = {
        "from today's layout": plant,
        "from an empty hall": plant.replace(initial_layout=None),
        "with four times the move costs": plant.replace(move_cost=4 * plant.move_cost),
    }
    for what, variant in variants.items():
        kept, each = (fp.check(variant, {"layouts": layouts}).objectives["total"] for layouts in ([single] * 5, own))
        result = checked(variant, seconds)
        words = (
            f"{result.objective:,.0f} with {result.solution.objectives['moves']:.0f} moves "
            f"and a gap of {result.gap:.0%}. One layout costs {kept:,.0f}, and each period's own {each:,.0f}"
        )
        rows.append(
            Row(
                f"30 departments and 5 periods, {what}",
                "no worse than either",
                words,
                result.objective <= min(kept, each),
            )
        )
    return rows
