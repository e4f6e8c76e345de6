"""`floorproof solve` and `floorproof front`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import shaping_flags, with_instance
from floorproof.cli.output import deliver, exit_status
from floorproof.results.reportable import PLAN_SUFFIXES, check_drawable
from floorproof.vocabulary import Raw

_out = click.option(
    "--out",
    multiple=True,
    metavar="PATH",
    help="Also write .json, .txt, .csv, .xlsx, .html, .png, .svg or .pdf. For block-layout and double-row, also .dxf.",
)


@click.command()
@with_instance(PLAN_SUFFIXES)
@options.together(options.goal, options.run, options.as_json, _out)
def solve(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Find the best solution, and say how far from optimal it can be."""
    for path in out:
        check_drawable(path, instance)
    return _answer(fp.solve(instance, progress=True, **settings), as_json, out)


@click.command()
@with_instance(PLAN_SUFFIXES)
@options.objectives
@options.points
@options.together(options.run, options.as_json, _out)
def front(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Find the trade-off between two objectives."""
    for path in out:
        check_drawable(path, instance)
    return _answer(fp.front(instance, progress=True, **settings), as_json, out)


def _answer(result: fp.Result | fp.Front, as_json: bool, out: tuple[str, ...]) -> int:
    result.settings.update(shaping_flags())  # to repeat a run, one must also know how its instance was made
    has_solution = bool(result.solutions)
    deliver(result, as_json, out, can_draw=has_solution)
    return exit_status(has_solution)
