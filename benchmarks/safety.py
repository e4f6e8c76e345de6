"""The reach of the proofs for a double row with safety distances and row lengths."""

import floorproof as fp
from benchmarks.exact import outcome
from benchmarks.harness import Effort, Row, load, section

_SECONDS = 60.0
_POINTS = 10


def _front_row(what: str, shop: fp.Instance, seconds: float, is_a_target: bool = False) -> Row:
    front = fp.front(shop, time_limit=seconds)
    proven = sum(solution.proven for solution in front.solutions)
    return Row(
        f"the front of {what}, two cores",
        f"{_POINTS} proven points in {_SECONDS:g} s" if is_a_target else "",
        f"{proven} proven in {front.seconds:.1f} s",
        proven == _POINTS and front.seconds <= _SECONDS if is_a_target else None,
    )


@section
def safety(effort: Effort) -> list[Row]:
    rows = [_front_row("`safety-9`", load("safety-9"), _SECONDS, is_a_target=True)]
    if effort.quick:
        return rows
    seconds = min(_SECONDS, effort.most_seconds)
    for size in (12, 14):
        rows.append(_front_row(f"{size} generated machines", fp.generate("double-row", size=size, seed=1), seconds))
    result = fp.solve(load("safety-18"), at_most={"safety": 25}, time_limit=seconds)
    rows.append(Row("`safety-18` with safety at most 25, two cores", "", outcome(result)))
    return rows
