"""`floorproof validate`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance
from floorproof.cli.output import deliver, exit_status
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
