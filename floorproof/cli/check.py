"""`floorproof check`, `floorproof verify` and `floorproof check-formulation`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance, with_solutions
from floorproof.cli.output import check_outputs, complain, deliver, exit_status, say, say_json
from floorproof.errors import InputError, located
from floorproof.reports.common.text import printable
from floorproof.results.reportable import PLAN_SUFFIXES
from floorproof.vocabulary import Json, Raw


@click.command()
@with_instance(PLAN_SUFFIXES)
@click.argument("path", metavar="SOLUTION")
@click.argument("other", metavar="[OTHER]", required=False)
@options.together(options.as_json, options.plan_out)
def check(instance: fp.Instance, path: str, other: str | None, as_json: bool, out: tuple[str, ...]) -> int:
    """Evaluate solutions, and name each rule that they break. SOLUTION is a result file, or today's layout.

    With OTHER, it also says what that saves against SOLUTION, and draws the two side by side.
    """
    from floorproof.results.checked import Checked
    from floorproof.results.solution import check_drawable

    for file in out:
        check_drawable(file, instance)
    files = [path] if other is None else [path, other]
    in_files = []
    for file in files:
        instance, solutions = with_solutions(instance, file)
        if other is not None and len(solutions) != 1:
            raise InputError(f"{file}: to be compared, it must hold one solution, but it holds {len(solutions)}")
        in_files += [(file, decisions) for decisions in solutions]
    evaluations = [_evaluated(instance, file, decisions) for file, decisions in in_files]
    checked = Checked(instance, [decisions for _, decisions in in_files], evaluations, files if other else ())
    if evaluations or as_json:
        deliver(checked, as_json, out, can_draw=checked.has_a_plan)
    if not evaluations:
        complain(f"{path} holds no solution.")
    return exit_status(checked.feasible)


def _evaluated(instance: fp.Instance, path: str, decisions: Json) -> fp.Evaluation:
    from floorproof.api.checking import advise_on, evaluate_decisions, misreports

    with located(path):
        evaluation = evaluate_decisions(instance, decisions)
        for words in misreports(instance, decisions, evaluation):
            complain(f"In the file, {words}.")
        advise_on(instance, decisions, evaluation)
    return evaluation


@click.command()
@with_instance()
@click.argument("certificate")
@options.as_json
def verify(instance: fp.Instance, certificate: str, as_json: bool) -> int:
    """Check the certificate of a static layout's bound, which `solve --out NAME.cert` has written."""
    verdict = fp.verify(instance, certificate)
    if as_json:
        say_json(verdict.to_dict())
    else:
        say(printable(str(verdict)))
    return exit_status(verdict.holds)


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
