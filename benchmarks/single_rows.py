"""The public row files as single rows, on two cores: how far proofs reach, and how close the bound comes beyond."""

import math
from functools import cache
from pathlib import Path

import floorproof as fp
from benchmarks.harness import Effort, Row, known_rows, named, path_of, section

_AS_A_SINGLE_ROW = {"problem": "single-row"}
_SMALL = ["S8", "S8H", "S9", "S9H", "S10", "S11", "P15", "P17", "P18", "H20", *(f"N25_0{n}" for n in range(1, 6))]
_LARGE = ["sko56_01", "sko56_05", "A60_01", "A70_01", "A70_05"]  # a sample, since each takes a minute
_BOUND_SECONDS = 60.0
_MOST_GAP = 0.02


@cache
def _optima() -> dict[str, float]:
    rows = (row for row in known_rows() if row["when"] == "problem=single-row")
    return {Path(row["file"]).stem: float(row["value"]) for row in rows}


def _solved(name: str, seconds: float) -> fp.Result:
    """Solve as a user would, by `auto`. An answer that contradicts a known optimum stops the benchmark."""
    result = fp.solve(fp.load(path_of(name), changes=_AS_A_SINGLE_ROW), time_limit=seconds, threads=2)
    if name in _optima() and result.status == "optimal":
        assert math.isclose(result.objective, _optima()[name], rel_tol=1e-6), name
    return result


def _proofs(what: str, names: list[str], seconds: float, effort: Effort) -> Row:
    results = [_solved(name, min(seconds, effort.most_seconds)) for name in effort.some(names)]
    times = [result.seconds for result in results if result.status == "optimal"]
    words = f"{len(times)} of {len(results)} proven"
    if times:
        words += f", each in {min(times):.1f} to {max(times):.1f} s"
    if len(times) < len(results):
        words += f"; the widest gap is {max(result.gap for result in results):.3%}"
    return Row(what, f"each proven in {seconds:g} s", words, len(times) == len(results) and max(times) <= seconds)


def _bound(name: str, effort: Effort) -> Row:
    result = _solved(name, min(_BOUND_SECONDS, effort.most_seconds))
    words = f"{result.objective:,.9g}, with a gap of {result.gap:.2%} after {result.seconds:.0f} s"
    target = f"a gap of {_MOST_GAP:.0%} in {_BOUND_SECONDS:g} s"
    return Row(f"`{name}`, {result.instance.size}", target, words, result.gap <= _MOST_GAP)


@section
def single_rows(effort: Effort) -> list[Row]:
    rows = [
        _proofs("rows of 8 to 25 machines", _SMALL, 10, effort),
        _proofs("the N30 set and `H30`, 30 machines", [*named("N30"), "H30"], 60, effort),
    ]
    if not effort.quick:
        rows.append(_proofs("`40-01` to `40-07`, 40 machines", named("40-"), 600, effort))
    return rows + [_bound(name, effort) for name in effort.some(_LARGE)]
