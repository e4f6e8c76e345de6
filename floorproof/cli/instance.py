"""The argument INSTANCE, and the flags that shape it."""

import functools
import re
from collections.abc import Callable, Sequence
from glob import glob

import click

import floorproof as fp
from floorproof.cli.options import Command, Decorator, pairs, split_pair, together
from floorproof.cli.output import check_outputs
from floorproof.errors import InputError
from floorproof.vocabulary import Json, Raw


def _collect_roles(_context: click.Context, option: click.Parameter, texts: Sequence[str]) -> dict[str, str]:
    """Parse `--columns` or `--layers`. A comma ends a heading only where the next ROLE= begins."""
    found: dict[str, str] = {}
    for text in texts:
        for pair in re.split(r",(?=\s*\w+\s*=)", text):
            role, heading = split_pair(pair, f"--{option.name}")
            if role in found:
                raise InputError(f"--{option.name}: {role} is given twice")
            found[role] = heading.strip().strip('"')
    return found


instance_arguments = together(
    click.argument("source", metavar="INSTANCE"),
    pairs("--set", "changes", "KEY=VALUE", "Override a field: alpha=0.5, grid=3x4, building=60x40, row_lengths=30,40."),
    pairs(
        "--with",
        "tables",
        "NAME=FILE",
        "Add a table: closeness, areas (for a block layout), lengths (for a row), distance, locations, location_cost, "
        "safety_distance, clearance, min_gap, pillars, zones, aisles, unit_cost, move_cost, initial_layout, "
        "transporters, machines, parts, demand, initial_machines, or any criterion. building=FILE.dxf adds a drawing "
        "of the hall.",
        parse=False,
    ),
    click.option(
        "--columns",
        multiple=True,
        metavar="ROLE=HEADING,...",
        callback=_collect_roles,
        help="What columns hold, if their headings do not say: from=Origin,to=Dest,amount=Trips.",
    ),
    click.option(
        "--layers",
        multiple=True,
        metavar="ROLE=LAYER,...",
        callback=_collect_roles,
        help="What the layers of a DXF drawing hold, if their names do not say: outline=A-WALL,pillars=S-COLS.",
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The tables' decimal mark, if it is ambiguous."),
    click.option("--encoding", help="The tables' code page, if it is not UTF-8, UTF-16 or Windows-1252."),
)
# The argument of `load` that each flag sets.
_ARGUMENT_OF = {
    "set": "changes",
    "with": "tables",
    **{flag: flag for flag in ("decimal", "encoding", "columns", "layers")},
}


def with_instance(suffixes: Sequence[str] | None = None, presets: Callable[[Json], Json] | None = None) -> Decorator:
    """Add INSTANCE and its flags to a command, check its --out paths for `suffixes`, and pass it the instance.

    `presets` derives further changes to the instance from the command's own arguments.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def loaded(source: str, **flags: Raw) -> int | None:
            shaping = {argument: flags.pop(argument) for argument in _ARGUMENT_OF.values()}
            if flags.get("out"):
                result_files = [path for method in flags.get("methods", ()) for path in glob(method)]
                inputs = [
                    source,
                    *shaping["tables"].values(),
                    *map(flags.get, ("start", "path", "other")),
                    *result_files,
                ]
                check_outputs(flags["out"], inputs, suffixes)
            if presets:
                shaping["changes"] = presets(flags) | shaping["changes"]
            instance = fp.load(source, **shaping)
            if flags.get("start"):
                instance, flags["start"] = with_solutions(instance, flags["start"])
            return command(instance, **flags)

        return instance_arguments(loaded)

    return decorate


def with_solutions(instance: "fp.Instance", path: str) -> tuple["fp.Instance", list[Json]]:
    """Read the solutions in a file, and return them after the instance, whose chosen fields may change to fit them."""
    from floorproof import catalog
    from floorproof.results.solution import decisions_in_file
    from floorproof.tables.io.dialect import Dialect, chosen_layers

    flags = shaping_flags()
    solutions = decisions_in_file(
        path, instance, Dialect(flags["decimal"], flags["encoding"], layers=chosen_layers(flags["layers"]))
    )
    return catalog.parts_of(instance).fitted_to(instance, solutions), solutions


def shaping_flags() -> Json:
    """Return the flags of the running command that affect how its instance is loaded."""
    given = click.get_current_context().params
    return {flag: given[argument] for flag, argument in _ARGUMENT_OF.items()}
