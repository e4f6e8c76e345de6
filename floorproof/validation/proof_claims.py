"""What a user's run claims to have proven, and the known solutions that refute it.

Each such claim says that no solution exists in some region of the objectives. A bound says that none lies below it,
"infeasible" that none lies within the limits, and a proven point of a Pareto front that none dominates it.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from floorproof.errors import figure
from floorproof.problems.common.base import Instance
from floorproof.results.stated import stated_number
from floorproof.validation import metrics
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Goal, ProofClaim, Run, Values
from floorproof.validation.truth import FRONT_MARGIN, all_found, tolerance
from floorproof.vocabulary import Json, Raw

_CLAIMS_SHOWN = 3  # of one run


def claims_in(
    instance: Instance, goal: Goal, result: Mapping[str, Raw], solutions: Sequence[tuple[Json, Values]], is_front: bool
) -> Iterator[ProofClaim]:
    """Yield the claims of one result, whose feasible `solutions` come with their true objectives.

    A result may state its own objective and limits. Otherwise its claims are about the `goal`.
    """
    settings = result.get("settings")
    settings = settings if isinstance(settings, Mapping) else {}
    if result.get("assumptions") or settings.get("own_model"):
        return  # they hold under rules that were added to a model, which other solutions need not keep
    limits = _numbers_by_objective(instance, settings["at_most"]) if "at_most" in settings else goal.at_most
    status = result.get("status")
    status = status.strip().casefold() if isinstance(status, str) else None
    has_infinite_bound = isinstance(result.get("bound"), float) and result["bound"] == math.inf
    if status == "infeasible" or has_infinite_bound:
        yield ProofClaim(words="that no solution exists", below={}, at_most=limits)
    for name, least in _numbers_by_objective(instance, result.get("bounds")).items():
        yield _bound(name, least, limits)

    minimize = _objective_in(instance, result.get("minimize"))
    bound = stated_number(result.get("bound"))
    if bound is not None:
        yield _bound(minimize or goal.minimize, bound, limits)

    pair = _pair_in(instance, result.get("objectives")) or (goal.objectives if is_front and not minimize else None)
    proven = [values for decisions, values in solutions if _is_true(decisions.get("proven", result.get("proven")))]
    if pair is None:
        name = minimize or goal.minimize
        claimed = [values[name] for values in proven]
        if status == "optimal" and solutions:
            claimed.append(min(values[name] for _, values in solutions))
        for value in dict.fromkeys(claimed):
            yield ProofClaim(words=f"that {name} {figure(value)} is optimal", below={name: value}, at_most=limits)
        return
    for values in proven:
        yield from _on_the_front(pair, values)
    if status == "optimal" and solutions:
        yield from _complete(pair, [values for _, values in solutions])


def _is_true(stated: Raw) -> bool:
    if isinstance(stated, str):
        return stated.strip().casefold() in ("true", "yes")
    return isinstance(stated, int | float) and bool(stated)


def _objective_in(instance: Instance, stated: Raw) -> str | None:
    return stated if isinstance(stated, str) and stated in instance.objectives else None


def _pair_in(instance: Instance, stated: Raw) -> tuple[str, str] | None:
    """Read a front's two objectives, which it names in a list, where a solution has a map of values."""
    if isinstance(stated, list) and len(stated) == 2 and all(_objective_in(instance, name) for name in stated):
        return stated[0], stated[1]
    return None


def _numbers_by_objective(instance: Instance, stated: Raw) -> Values:
    entries = stated.items() if isinstance(stated, Mapping) else ()
    numbers = {name: stated_number(value) for name, value in entries if name in instance.objectives}
    return {name: number for name, number in numbers.items() if number is not None}


def _bound(name: str, bound: float, limits: Values) -> ProofClaim:
    return ProofClaim(words=f"the bound {figure(bound)} on {name}", below={name: bound}, at_most=limits)


def _on_the_front(pair: tuple[str, str], values: Values) -> Iterator[ProofClaim]:
    words = f"that {_in_words(values, pair)} is on the true front"
    for better, other in (pair, pair[::-1]):
        yield ProofClaim(words=words, below={better: values[better]}, at_most={other: values[other]})


def _complete(pair: tuple[str, str], solutions: Sequence[Values]) -> Iterator[ProofClaim]:
    """Yield the claims that no point is missing: beyond either end, or between two neighbours."""
    first, second = pair
    points = sorted(metrics.non_dominated([(values[first], values[second]) for values in solutions]).tolist())
    between = [{first: right[0], second: left[1]} for left, right in pairwise(points)]
    for below in ({first: points[0][0]}, *between, {second: points[-1][1]}):
        yield ProofClaim(words="that its front is complete", below=below, at_most={})


def known_solutions(goal: Goal, reference: Reference, runs: Sequence[Run]) -> list[Values]:
    """Return the objectives of all known solutions. For the reference's best, the limits stand in for its others."""
    known = all_found(runs)
    if reference.best_known is not None:
        known.append({**goal.at_most, goal.minimize: reference.best_known})
    return known + [dict(zip(goal.objectives or (), point)) for point in reference.points]


def refutations(instance: Instance, run: Run, known: Sequence[Values]) -> list[str]:
    """Describe the first few claims of the run that a known solution refutes."""
    faults: dict[str, str] = {}
    for claim in run.proof_claims:
        witness = next((values for values in known if _refutes(instance, values, claim)), None)
        if witness is not None and len(faults) < _CLAIMS_SHOWN:
            names = [*claim["below"], *claim["at_most"]] or list(witness)[:1]
            fault = f"false claim: it states {claim['words']}, but a solution has {_in_words(witness, names)}"
            faults.setdefault(claim["words"], fault)
    return list(faults.values())


def _refutes(instance: Instance, values: Values, claim: ProofClaim) -> bool:
    is_about_a_front = len(claim["below"]) + len(claim["at_most"]) > 1
    margin = FRONT_MARGIN if is_about_a_front else 1
    is_below = all(
        values.get(name, math.inf) < limit - margin * tolerance(instance, name, limit)
        for name, limit in claim["below"].items()
    )
    return is_below and all(values.get(name, math.inf) <= limit for name, limit in claim["at_most"].items())


def _in_words(values: Values, names: Sequence[str]) -> str:
    return " and ".join(f"{name} {figure(values[name])}" for name in dict.fromkeys(names))
