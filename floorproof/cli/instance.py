"""The argument INSTANCE, and the flags that shape it."""

import functools
from collections.abc import Sequence
from glob import glob

import click

import floorproof as fp
from floorproof.cli.options import Command, Decorator, pairs, together
from floorproof.cli.output import check_outputs
from floorproof.vocabulary import Json, Raw

instance_arguments = together(
    click.argument("source", metavar="INSTANCE"),
    pairs("--set", "changes", "KEY=VALUE", "Override a field: alpha=0.5, grid=3x4, row_lengths=30,40."),
    pairs(
        "--with",
        "tables",
        "NAME=FILE",
        "Add a table: closeness, distance, lengths, safety_distance, any criterion.",
        parse=False,
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The tables' decimal mark, if it is ambiguous."),
    click.option("--encoding", help="The tables' code page, if it is not UTF-8, UTF-16 or Windows-1252."),
)
# The argument of `load` that each flag sets.
_LOAD_ARGUMENTS = {"set": "changes", "with": "tables", "decimal": "decimal", "encoding": "encoding"}


def with_instance(suffixes: Sequence[str] | None = None) -> Decorator:
    """Adds INSTANCE and its flags. The command gets it loaded, after its --out paths were checked for `suffixes`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def loaded(source: str, **flags: Raw) -> int | None:
            shaping = {argument: flags.pop(argument) for argument in _LOAD_ARGUMENTS.values()}
            if flags.get("out"):
                result_files = [path for method in flags.get("methods", ()) for path in glob(method)]
                inputs = [source, *shaping["tables"].values(), flags.get("start"), *result_files]
                check_outputs(flags["out"], inputs, suffixes)
            return command(fp.load(source, **shaping), **flags)

        return instance_arguments(loaded)

    return decorate


def shaping_flags() -> Json:
    """What the running command was told about its instance, by flag."""
    given = click.get_current_context().params
    return {flag: given[argument] for flag, argument in _LOAD_ARGUMENTS.items()}
