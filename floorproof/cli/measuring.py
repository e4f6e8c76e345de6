"""The commands that measure methods over many runs: `validate`, `study` and `tune`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance
from floorproof.cli.output import check_outputs, deliver, exit_status
from floorproof.errors import InputError
from floorproof.vocabulary import Raw


@click.command()
@with_instance()
@click.option(
    "--method",
    "methods",
    multiple=True,
    default=["nsga2"],
    show_default=True,
    metavar="M",
    help="A built-in method, module:function, or result files.",
)
@click.option("--seeds", type=int, default=5, show_default=True, help="How many runs of each method.")
@options.together(options.goal, options.objectives, options.time_limit, options.evaluations, options.parameters)
@click.option(
    "--reference-time",
    type=float,
    metavar="SECONDS",
    help="For the exact answer. Default: the time limit, and 10 at least.",
)
@click.option("--threads", type=int, default=1, show_default=True, help="For each run.")
@options.outputs
def validate(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Measure heuristics against the exact answer, and flag any wrong solution."""
    validation = fp.validate(instance, progress=True, **settings)
    deliver(validation, as_json, out)
    has_solution = any(row["objective"] is not None for row in validation.rows)
    return exit_status(validation.passed and has_solution)


@click.command()
@click.argument("source", metavar="STUDY.toml")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--processes", type=int, help="Local workers. Default: the machine's cores.")
@click.option("--folder", metavar="PATH", help="Where runs are saved. Default: STUDY.runs.")
@options.as_json
@click.option(
    "--out", multiple=True, metavar="PATH", help="Also write .json, .txt, .csv, .xlsx, .html, .tex, .png, .svg or .pdf."
)
@click.option(
    "--plot",
    metavar="NAME",
    help="For an image: runs, profile, critical-difference, time-to-target, convergence or attainment. Default: all "
    "in a PDF, and else the first.",
)
@click.option("--instance", metavar="NAME", help="Show only this instance in the files.")
@click.option("--metric", metavar="KEY", help="What the files compare. Default: objective, or hypervolume_share.")
@click.option("--blocks", metavar="runs|instances", help="What tests, profiles and ranks pair. Default: runs.")
@click.option("--against", metavar="evaluations|seconds", help="The axis of convergence and time to target.")
@click.option("--target", type=float, metavar="PERCENT", help="For time to target: how near the best known value.")
def study(source: str, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Run many methods on many instances. A study that was stopped goes on where it was."""
    from floorproof.studies.choices import STUDY_SUFFIXES, Choices

    given = {name: settings.pop(name) for name in ("instance", *vars(Choices()))}
    choices = {name: value for name, value in given.items() if value is not None}
    if choices and not out:
        raise InputError(f"--{next(iter(choices))} is about the files that --out writes. Add --out PATH")
    Choices(**{name: value for name, value in choices.items() if name != "instance"})  # fail before the runs
    check_outputs(out, [source], STUDY_SUFFIXES)
    found = fp.study(source, progress=True, **settings)
    deliver(found, as_json, out, **choices)
    statuses = {row["status"] for row in found.rows}
    return exit_status("ok" in statuses and "flagged" not in statuses and not found.missing)


@click.command()
@with_instance()
@click.option("--method", required=True, metavar="M", help="One of the papers' algorithms.")
@options.pairs("--levels", "levels", "NAME=A,B,C", "Three levels of a parameter. Default: the paper's table 1.")
@click.option("--array", metavar="L9|L27", help="Default: the smallest that fits.")
@click.option("--response", metavar="R", help="hypervolume (default for a front), solutions or objective.")
@click.option("--seeds", type=int, default=3, show_default=True, help="How many runs of each trial.")
@options.together(options.time_limit, options.evaluations, options.outputs)
def tune(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> None:
    """Choose an algorithm's parameters by Taguchi's method."""
    deliver(fp.tune(instance, progress=True, **settings), as_json, out)
