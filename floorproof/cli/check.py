"""`floorproof check` and `floorproof check-formulation`."""

from __future__ import annotations

from collections.abc import Sequence

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance, with_solutions
from floorproof.cli.output import check_outputs, complain, deliver, exit_status, say, say_json
from floorproof.errors import located
from floorproof.reports.common.text import printable
from floorproof.vocabulary import Json, Raw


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


@click.command("check-formulation")
@click.argument("formulation")
@click.argument("sources", metavar="PROBLEM|INSTANCE...", nargs=-1, required=True)
@click.option("--minimize", metavar="NAME", help="The objective, if the formulation names none. Default: the first.")
@click.option("--without", multiple=True, metavar="FEATURE", help="A feature that it does not cover, such as fixed.")
@click.option("--trials", type=int, default=100, show_default=True, help="How many instances to draw.")
@click.option("--time-limit", type=float, default=25, show_default=True, metavar="SECONDS", help="For the whole check.")
@click.option("--solver", metavar="NAME", help="Any that Pyomo knows. Default: highs, or scip for a nonlinear model.")
@click.option("--counterexample", metavar="FILE", help="Write the instance that shows a fault, as .json or .xlsx.")
@options.together(options.seed, options.as_json)
@click.option("--out", multiple=True, metavar="PATH", help="Also write .json, .txt, .csv, .xlsx or .html.")
def check_formulation(
    formulation: str,
    sources: tuple[str, ...],
    counterexample: str | None,
    as_json: bool,
    out: tuple[str, ...],
    **settings: Raw,
) -> int:
    """Try a formulation against our exact methods, and show the smallest instance on which it is wrong.

    FORMULATION is your module:name, or one of ours. For a PROBLEM, such as static-layout, small and awkward instances
    are drawn.
    """
    check_outputs(out, sources, (".json", ".txt", ".csv", ".xlsx", ".html"))
    check_outputs([counterexample] if counterexample else [], sources, (".json", ".xlsx"))
    names = [name.strip() for given in settings.pop("without") for name in given.split(",")]
    problem = sources[0] if len(sources) == 1 else list(sources)
    report = fp.check_formulation(formulation, problem, without=names, progress=True, **settings)
    deliver(report, as_json, out)
    if counterexample and report.counterexample:
        fp.export(report.counterexample, counterexample)
        complain(f"Wrote {counterexample}.")
    return exit_status(report.passed)
