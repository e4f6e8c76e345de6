"""Part families on the published matrices, through `auto` on two cores."""

from pathlib import Path
from typing import NamedTuple

import floorproof as fp
from benchmarks.harness import Effort, Row, known_rows, load, section
from floorproof.instances.common.typed_values import parse_value
from tests.support.brute import brute_force

_SECONDS = 10.0
_PROOF_SECONDS = 60.0
_TO_PROVE = 45  # of the 70
_SAME = 1e-6  # the known values have six decimals


class Case(NamedTuple):
    name: str
    shop: fp.Instance
    objective: str
    value: float
    is_optimal: bool


def cases(objective: str) -> list[Case]:
    found = []
    for row in known_rows():
        if row["file"].startswith("cell-grouping/") and row["objective"] == objective:
            name = Path(row["file"]).stem
            conditions = (condition.split("=") for condition in row["when"].split(";"))
            shop = load(name).replace(**{key: parse_value(text, key) for key, text in conditions})
            label = f"`{name}`{' with residual cells' if shop.residual_cells else ''}"
            found.append(Case(label, shop, objective, float(row["value"]), row["kind"] == "optimal"))
    return found


def solved(case: Case, seconds: float, **options: object) -> fp.Result:
    """Solve, and check the answer in exact fractions and against a published optimum."""
    result = fp.solve(case.shop, minimize=case.objective, time_limit=seconds, **options)
    verdict = brute_force(case.shop.to_dict()).evaluate(result.solution)
    assert not verdict.violations and abs(verdict.facts[case.objective] - result.objective) < _SAME, case.name
    assert result.bound < case.value + _SAME, f"{case.name}: a known solution refutes the bound"
    assert not case.is_optimal or result.objective > case.value - _SAME, f"{case.name}: beats a published optimum"
    return result


def _count(flags: list[bool]) -> str:
    return f"{sum(flags)} of {len(flags)}"


def _boctor(effort: Effort) -> list[Row]:
    results = [solved(case, _SECONDS) for case in effort.some(cases("exceptions"), 5)]
    proven = [result.status == "optimal" for result in results]
    seconds = [result.seconds for result in results]
    each = f"{_count(proven)} proven, the slowest in {max(seconds):.1f} s"
    return [
        Row("Boctor's cases, with 10 s each", "all proven", each, all(proven)),
        Row("all of them together", "60 s, as an aim", f"{sum(seconds):.0f} s", sum(seconds) <= _PROOF_SECONDS),
    ]


def _efficacy(effort: Effort) -> list[Row]:
    """Only a case that is still open after 10 s is solved again with 60 s."""
    chosen = effort.some(cases("inefficacy"), 5)
    short = [solved(case, min(_SECONDS, effort.most_seconds)) for case in chosen]
    reached = [result.objective < case.value + _SAME for case, result in zip(chosen, short)]
    final = [
        result if result.status == "optimal" else solved(case, min(_PROOF_SECONDS, effort.most_seconds))
        for case, result in zip(chosen, short)
    ]
    proven = [result.status == "optimal" for result in final]
    published = [is_proven for case, is_proven in zip(chosen, proven) if case.is_optimal]
    slowest = max(result.seconds for result in final if result.status == "optimal")
    rows = [
        Row("35 matrices under both rules: the known efficacy in 10 s", "all", _count(reached), all(reached)),
        Row(
            "proven in 60 s",
            str(_TO_PROVE),
            f"{_count(proven)}, the slowest in {slowest:.1f} s",
            sum(proven) >= _TO_PROVE,
        ),
        Row("of those with a published proof", "all, as an aim", _count(published), all(published)),
    ]
    for case, result in zip(chosen, final):
        if result.status != "optimal" or not case.is_optimal:
            guarantee = "proven" if result.status == "optimal" else f"at most {1 - result.bound:.2%}"
            rows.append(Row(case.name, "", f"{1 - result.objective:.2%}, {guarantee}; known: {1 - case.value:.2%}"))
    return rows


def _rank_order(effort: Effort) -> list[Row]:
    chosen = [case for case in effort.some(cases("inefficacy"), 5) if not case.shop.residual_cells]
    losses = [100 * (solved(case, _SECONDS, method="rank-order").objective - case.value) for case in chosen]
    reached = _count([loss < 100 * _SAME for loss in losses])
    words = f"the known efficacy on {reached}, and {sum(losses) / len(losses):.1f} points below it on average"
    return [Row("`rank-order`, without residual cells", "", words)]


@section
def families(effort: Effort) -> list[Row]:
    return [*_boctor(effort), *_efficacy(effort), *_rank_order(effort)]
