"""`floorproof compare`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance
from floorproof.cli.output import deliver, exit_status
from floorproof.vocabulary import Raw


@click.command()
@with_instance()
@options.together(options.goal, options.solver, options.time_limit, options.seed, options.threads, options.outputs)
def compare(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Set the formulations side by side: size, relaxation, nodes and time."""
    comparison = fp.compare_formulations(instance, progress=True, **settings)
    deliver(comparison, as_json, out)
    return exit_status(any(run.objective is not None for run in comparison.runs))
