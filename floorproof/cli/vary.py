"""`floorproof vary`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance
from floorproof.cli.output import deliver, exit_status
from floorproof.errors import InputError
from floorproof.instances.common.typed_values import split_values
from floorproof.vocabulary import Json, Raw

# A table reader chooses these fields if they are unset. So one that is varied is loaded with one of its values.
# For a shape limit that is the strictest value, so that a chosen building has room for every value.
_STRICTEST = {"max_aspect": min, "min_side": max}
_CHOSEN_IF_UNSET = ("building", *_STRICTEST)


def _key_and_values(argument: str) -> tuple[str, list[Raw]]:
    key, text = options.split_pair(argument, "vary")
    if not text.strip(", "):
        raise InputError(f"{key}: give at least one value")
    return key, split_values(text, key)


def _value_to_load_with(flags: Json) -> Json:
    key, values = _key_and_values(flags["values"])
    numbers = [value for value in values if isinstance(value, int | float)]
    if key in _STRICTEST and numbers:
        return {key: _STRICTEST[key](numbers)}
    return {key: values[0]} if key in _CHOSEN_IF_UNSET else {}


@click.command()
@with_instance(presets=_value_to_load_with)
@click.argument("values", metavar="KEY=V1,V2,...")
@click.option("--front", is_flag=True, help="Find a front for each value, and draw them in one plot.")
@options.together(options.goal, options.objectives, options.points, options.run, options.outputs)
def vary(instance: fp.Instance, values: str, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Solve, or find a front, for each value of a field. Write a value with several entries as 30:40 or [30,40]."""
    variation = fp.vary(instance, *_key_and_values(values), progress=True, **settings)
    deliver(variation, as_json, out)
    return exit_status(any(result.solutions for result in variation.results))
