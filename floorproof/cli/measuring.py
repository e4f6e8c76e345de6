"""The commands that measure methods and formulations."""

from typing import Any

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.output import check_outputs, deliver


@click.command()
@options.with_instance()
@options.together(options.goal, options.solver, options.time_limit, options.seed, options.threads, options.outputs)
def compare(instance: Any, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Set the formulations side by side: size, relaxation, nodes and time."""
    comparison = fp.compare_formulations(instance, progress=True, **settings)
    deliver(comparison, as_json, out)
    return 0 if any(run.objective is not None for run in comparison.runs) else 1


@click.command()
@options.with_instance()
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
def validate(instance: Any, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Measure heuristics against the exact answer, and flag any wrong solution."""
    validation = fp.validate(instance, progress=True, **settings)
    deliver(validation, as_json, out)
    return 0 if validation.passed and any(row["objective"] is not None for row in validation.rows) else 1


@click.command()
@click.argument("source", metavar="STUDY.toml")
@click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask scheduler.")
@click.option("--processes", type=int, help="Local workers. Default: the machine's cores.")
@click.option("--folder", metavar="PATH", help="Where runs are saved. Default: STUDY.runs.")
@options.outputs
def study(source: str, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Run many methods on many instances. A study that was stopped goes on where it was."""
    check_outputs(out, [source])
    found = fp.study(source, progress=True, **settings)
    deliver(found, as_json, out)
    statuses = {row["status"] for row in found.rows}
    return 0 if "ok" in statuses and "flagged" not in statuses and not found.missing else 1


@click.command()
@options.with_instance()
@click.option("--method", required=True, metavar="M", help="One of the papers' algorithms.")
@options.pairs("--levels", "levels", "NAME=A,B,C", "Three levels of a parameter. Default: the paper's table 1.")
@click.option("--array", metavar="L9|L27", help="Default: the smallest that fits.")
@click.option("--response", metavar="R", help="hypervolume (default for a front), solutions or objective.")
@click.option("--seeds", type=int, default=3, show_default=True, help="How many runs of each trial.")
@options.together(options.time_limit, options.evaluations, options.outputs)
def tune(instance: Any, as_json: bool, out: tuple[str, ...], **settings: Any) -> int:
    """Choose an algorithm's parameters by Taguchi's method."""
    deliver(fp.tune(instance, progress=True, **settings), as_json, out)
    return 0


COMMANDS = compare, validate, study, tune
