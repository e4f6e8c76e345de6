"""`floorproof check`."""

from __future__ import annotations

from collections.abc import Sequence

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance, with_solutions
from floorproof.cli.output import complain, exit_status, say, say_json
from floorproof.errors import located
from floorproof.reports.common.text import printable
from floorproof.vocabulary import Json


@click.command()
@with_instance()
@click.argument("path", metavar="SOLUTION")
@options.as_json
def check(instance: fp.Instance, path: str, as_json: bool) -> int:
    """Evaluate solutions, and name each rule that they break. SOLUTION is a result file, or today's layout."""
    evaluations = _evaluate_file(instance, path)
    feasible = bool(evaluations) and all(evaluation.feasible for evaluation in evaluations)
    if as_json:
        say_json(_as_json(evaluations, feasible))
    else:
        for number, evaluation in enumerate(evaluations, 1):
            which = f"solution {number}: " if len(evaluations) > 1 else ""
            say(which + "\n".join(map(printable, evaluation.lines())))
    if not evaluations:
        complain(f"{path} holds no solution.")
    return exit_status(feasible)


def _evaluate_file(instance: fp.Instance, path: str) -> list[fp.Evaluation]:
    from floorproof.api.checking import advise_on, evaluate_decisions, misreports

    instance, solutions = with_solutions(instance, path)
    evaluations = []
    with located(path):
        for decisions in solutions:
            evaluation = evaluate_decisions(instance, decisions)
            for words in misreports(instance, decisions, evaluation):
                complain(f"In the file, {words}.")
            advise_on(instance, decisions, evaluation)
            evaluations.append(evaluation)
    return evaluations


def _as_json(evaluations: Sequence[fp.Evaluation], feasible: bool) -> Json:
    from floorproof.problems.common.base import FORMAT

    each = [
        {"feasible": one.feasible, "objectives": one.objectives, "violations": list(one.violations)}
        for one in evaluations
    ]
    if len(each) == 1:
        overall = each[0]
    else:
        overall = {"feasible": feasible, "violations": [rule for one in evaluations for rule in one.violations]}
    return {"format": FORMAT, **overall, "solutions": each}
