"""`floorproof vary`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance
from floorproof.cli.output import deliver, exit_status
from floorproof.errors import InputError
from floorproof.instances.typed_values import split_values
from floorproof.vocabulary import Raw


@click.command()
@with_instance()
@click.argument("values", metavar="KEY=V1,V2,...")
@click.option("--front", is_flag=True, help="Find a front for each value, and draw them in one plot.")
@options.together(options.goal, options.objectives, options.points, options.run, options.outputs)
def vary(instance: fp.Instance, values: str, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Solve, or find a front, for each value of a field. Write a value with several entries as 30:40 or [30,40]."""
    key, text = options.split_pair(values, "vary")
    if not text.strip(", "):
        raise InputError(f"{key}: give at least one value")
    variation = fp.vary(instance, key, split_values(text, key), progress=True, **settings)
    deliver(variation, as_json, out)
    return exit_status(any(result.solutions for result in variation.results))
