"""The commands that find and check solutions."""

from typing import Any

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.output import complain, deliver, say, say_json
from floorproof.errors import InputError, located
from floorproof.instances.overrides import split_values
from floorproof.reports.text import printable


@click.command()
@options.with_instance()
@options.together(options.goal, options.run, options.outputs)
def solve(instance: Any, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Find the best solution, and say how far from optimal it can be."""
    result = fp.solve(instance, progress=True, **settings)
    deliver(_with_shaping(result), as_json, out, bool(result.solutions))
    return 0 if result.solutions else 1


@click.command()
@options.with_instance()
@options.objectives
@click.option(
    "--points", type=int, help="How many, spread along the front. Default: all, or 10 where it is continuous."
)
@options.together(options.run, options.outputs)
def front(instance: Any, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Find the trade-off between two objectives."""
    result = fp.front(instance, progress=True, **settings)
    deliver(_with_shaping(result), as_json, out, bool(result.solutions))
    return 0 if result.solutions else 1


def _with_shaping(result: Any) -> Any:
    """To repeat a run one must also know how its instance was made."""
    given = click.get_current_context().params
    result.settings.update(
        {
            "set": given["changes"],
            "with": given["tables"],
            "decimal": given["decimal"],
            "encoding": given["encoding"],
        }
    )
    return result


@click.command()
@options.with_instance()
@click.argument("path", metavar="RESULT.json")
@options.as_json
def check(instance: Any, path: str, as_json: bool) -> int:
    """Evaluate solutions, and name each rule that they break. The file needs only the decisions."""
    from floorproof.api.checking import evaluate_decisions, misreports
    from floorproof.problems.base import FORMAT
    from floorproof.results.solution import decisions_in

    solutions, evaluations = decisions_in(path, instance), []
    with located(path):
        for decisions in solutions:
            evaluations.append(evaluate_decisions(instance, decisions))
            for words in misreports(instance, decisions, evaluations[-1]):
                complain(f"In the file, {words}.")
    feasible = bool(evaluations) and all(evaluation.feasible for evaluation in evaluations)
    if as_json:
        each = [
            {"feasible": one.feasible, "objectives": one.objectives, "violations": list(one.violations)}
            for one in evaluations
        ]
        overall = {"feasible": feasible, "violations": [rule for one in evaluations for rule in one.violations]}
        say_json({"format": FORMAT, **(each[0] if len(each) == 1 else overall), "solutions": each})
    else:
        for number, evaluation in enumerate(evaluations, 1):
            say(f"solution {number}: " * (len(evaluations) > 1) + "\n".join(map(printable, evaluation.lines())))
    if not evaluations:
        complain(f"{path} holds no solution.")
    return 0 if feasible else 1


@click.command()
@options.with_instance()
@click.argument("values", metavar="KEY=V1,V2,...")
@options.together(options.goal, options.run, options.outputs)
def vary(instance: Any, values: str, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Solve once for each value of a field. Write a value with several entries as 30:40 or [30,40]."""
    key, text = options.split_pair(values, "vary")
    if not text.strip(", "):
        raise InputError(f"{key}: give at least one value")
    variation = fp.vary(instance, key, split_values(text, key), progress=True, **settings)
    deliver(variation, as_json, out)
    return 0 if any(result.solutions for result in variation.results) else 1


COMMANDS = solve, front, check, vary
