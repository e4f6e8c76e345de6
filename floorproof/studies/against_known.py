"""A study's runs against published values: their gaps, and the solutions that beat one."""

import re
from collections.abc import Iterator, Sequence
from decimal import Decimal
from pathlib import Path

from floorproof.errors import counted, figure
from floorproof.files import digest_of, write_json
from floorproof.numerics.tolerances import finite
from floorproof.results.answers import Result
from floorproof.results.solution import Solution
from floorproof.studies.store import make_folder
from floorproof.studies.study_file import Case
from floorproof.validation import truth
from floorproof.validation.reference import Reference
from floorproof.validation.rows import AgainstKnown
from floorproof.validation.runs import Run

_FOLDER = "beats-known"
_MOST_ROUNDING = 1e-4  # relative. A published value with few digits is taken to be exact, not coarsely rounded
_HALF = 0.499  # of the last digit. A little less, since sums of halves are exact: 99.5 beats 100
_LONGEST_NAME = 40  # letters of an instance or a method in a file's name


def _margin(case: Case, known: float) -> float:
    """Return how far a value may be from a published one, and still be the same but for rounding."""
    last_digit = 10.0 ** min(0, int(Decimal(repr(known)).normalize().as_tuple().exponent))
    name = case.goal.minimize
    is_continuous = not case.instance.objective_step(name)
    ours = truth.tolerance(case.instance, name, known) if is_continuous else case.instance.rounding(name, known)
    return max(min(_HALF * last_digit, _MOST_ROUNDING * abs(known)), ours)


def compared(case: Case, run: Run) -> AgainstKnown:
    known = case.known.value if case.known else None
    best = case.goal.best(run.values)
    if known is None or best is None:
        return AgainstKnown(known=known, gap_to_known=None, beats_known=None)
    excess = best - known if abs(best - known) > _margin(case, known) else 0.0
    has_share = known != 0 and case.instance.has_true_zero(case.goal.minimize)
    gap = finite(excess / abs(known)) if has_share else None
    return AgainstKnown(known=known, gap_to_known=gap, beats_known=excess < 0)


def remarks(case: Case, reference: Reference, runs: Sequence[Run], folder: Path) -> Iterator[str]:
    """Point out a known value that runs beat, whose solutions are then saved, or that our bound contradicts."""
    if case.known is None:
        return
    known = f"the known value {figure(case.known.value)}"
    if reference.kind == "infeasible":
        yield f"{case.label}: no solution exists, so {known} may be of another instance."
    elif reference.bound is not None and case.known.value < reference.bound - _margin(case, case.known.value):
        bound = f"our proven bound {figure(reference.bound)}"
        yield f"{case.label}: {known} is below {bound}, so it may be of another instance or objective."

    better = [run for run in runs if compared(case, run)["beats_known"]]
    better.sort(key=lambda run: case.goal.best(run.values) or 0.0)
    saved = [_save(case, run, folder) for run in better]
    if better:
        best = better[0]
        value = f"{case.goal.minimize} {figure(case.goal.best(best.values) or 0.0)}"
        where = f"Its solution is saved as {saved[0]}" if saved[0] else "The release that made it kept no solutions"
        others = f" In all, {counted(len(better), 'run')} beat it." if len(better) > 1 else ""
        yield f"{case.label}: {best.method}, seed {best.seed}, beats {known} with {value}. {where}.{others}"


def _save(case: Case, run: Run, folder: Path) -> str | None:
    """Save the run's best solution as a result file, and return its path within the folder."""
    if not run.solutions:
        return None
    instance, name = case.instance, case.goal.minimize
    plan = instance.read_plan(min(run.solutions, key=lambda solution: solution["objectives"][name]))
    solution = Solution(instance, plan, instance.evaluate(plan).objectives)
    result = Result(
        instance=instance,
        status="feasible",
        method=run.method,
        settings={"seed": run.seed, "at_most": case.goal.at_most},
        seconds=run.seconds or 0.0,
        solutions=(solution,),
        evaluations=run.evaluations or 0,
        minimize=name,
        objective=solution.objectives[name],
        found_by=run.method,
    )
    words = [re.sub(r"[^\w.=-]+", "_", word)[:_LONGEST_NAME] for word in (case.label, run.method)]
    # The digest keeps a later study from overwriting this solution with another.
    path = f"{_FOLDER}/{'-'.join(words)}-seed{run.seed}-{digest_of([instance.digest, solution.decisions])[:6]}.json"
    make_folder(folder / _FOLDER)
    write_json(folder / path, result.to_dict())
    return path
