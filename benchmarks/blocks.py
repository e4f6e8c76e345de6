"""The block layout's search against the best known values, through `auto` on one core and for the whole time."""

import math
from functools import cache
from statistics import fmean

import floorproof as fp
from benchmarks.exact import peak_gigabytes
from benchmarks.harness import Effort, Row, known, load, section
from tests.support.brute import brute_force

SEEDS = 3
ROUNDED = 0.001  # percent. The known values are printed to five or six digits.
_LARGE_RUN = """
import floorproof as fp
shop = fp.generate("block-layout", size=150)
best = fp.solve(shop, minimize="flow", time_limit={seconds}, threads=1, seed={seed})
assert fp.check(shop, best.solution).feasible
first = next(moment.objective for moment in best.history if moment.objective is not None)
print(best.seconds, first, best.objective, best.bound)
"""


@cache
def known_values() -> dict[str, float]:
    return {name: float(row["value"]) for name, row in known().items() if "block-layout" in row["file"]}


def _rows(prefixes: tuple[str, ...], seconds: float, percent: float, effort: Effort) -> list[Row]:
    names = [name for name in known_values() if name.startswith(prefixes)]
    return [_row(name, seconds, percent, effort) for name in effort.some(names, 2)]


def _exact_flow(result: fp.Result) -> float:
    """Some layouts beat the known values, so a second evaluator must agree."""
    if result.solution is None:
        return math.inf
    verdict = brute_force(result.instance.to_dict()).evaluate(result.solution)
    assert not verdict.violations, verdict.violations
    return float(verdict.facts["flow"])


def _row(name: str, seconds: float, percent: float, effort: Effort) -> Row:
    known = known_values()[name]
    allowed = min(seconds, effort.most_seconds)
    seeds = range(min(SEEDS, effort.seeds))
    results = [fp.solve(load(name), time_limit=allowed, threads=1, seed=seed) for seed in seeds]
    values = [_exact_flow(result) for result in results]
    gap = 100 * (fmean(values) / known - 1)
    proofs = sum(result.status == "optimal" for result in results)
    words = f"{gap:z.3f}%; best {min(values):,.7g} against {known:,.9g}"
    words += f"; proven {proofs} of {len(results)} times" if proofs else ""
    words += f", in {allowed:g} s" if allowed < seconds else ""
    target = f"within {percent:g}%" if percent else "the known value"
    return Row(f"`{name}`", f"{target} in {seconds:g} s", words, gap <= max(percent, ROUNDED))


@section
def small_blocks(effort: Effort) -> list[Row]:
    return _rows(("fo", "o", "vc10", "mb12"), 10, 0, effort)


@section
def full_blocks(effort: Effort) -> list[Row]:
    return _rows(("ab20", "du62"), 60, 2, effort)


@section
def loose_blocks(effort: Effort) -> list[Row]:
    return _rows(("ba", "sc"), 60, 8, effort)


@section
def many_blocks(effort: Effort) -> list[Row]:
    allowed = min(60, effort.most_seconds)
    runs = [peak_gigabytes(_LARGE_RUN.format(seconds=allowed, seed=seed)) for seed in range(min(SEEDS, effort.seeds))]
    seconds, first, flow, bound = map(fmean, zip(*(map(float, printed.split()) for printed, _ in runs)))
    peak = max(peak for _, peak in runs)
    words = (
        f"{seconds:.1f} s, {peak:.2f} GB; the flow is {1 - flow / first:.0%} below the first plan's, "
        f"and the bound {1 - bound / flow:.0%} below the flow"
    )
    return [Row("150 generated departments", "a checked layout and a bound in 60 s and 1 GB", words, peak < 1)]
