"""The commands that solve one instance: `solve`, `front`, `explain`, `vary` and `compare`."""

from __future__ import annotations

import os
from collections.abc import Callable, Sequence

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import shaping_flags, with_instance
from floorproof.cli.output import deliver, exit_status
from floorproof.errors import InputError, listed
from floorproof.files import CERTIFICATE_SUFFIX
from floorproof.instances.common.typed_values import split_values
from floorproof.results.reportable import PLAN_SUFFIXES
from floorproof.vocabulary import Json, Raw

# A table reader chooses these fields if they are unset. So one that is varied is loaded with one of its values.
# For a shape limit that is the strictest value, so that a chosen building has room for every value.
_STRICTEST = {"max_aspect": min, "min_side": max}
_CHOSEN_IF_UNSET = ("building", *_STRICTEST)


@click.command()
@with_instance((*PLAN_SUFFIXES, CERTIFICATE_SUFFIX))
@options.together(options.goal, options.run, options.long_run, options.as_json, options.plan_out)
def solve(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Find the best solution, and say how far from optimal it can be.

    For a static layout, --out NAME.cert also writes a certificate of the bound, which `verify` checks.
    """
    certificates = [path for path in out if path.lower().endswith(CERTIFICATE_SUFFIX)]
    if len(certificates) > 1:
        raise InputError(f"--out: a run writes one certificate, but {listed(certificates)} are named")
    settings["certificate"] = certificates[0] if certificates else None
    return _answer(fp.solve, instance, as_json, tuple(path for path in out if path not in certificates), settings)


@click.command()
@with_instance(PLAN_SUFFIXES)
@options.together(options.objectives, options.points, options.run, options.long_run, options.as_json, options.plan_out)
def front(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Find the trade-off between two objectives."""
    return _answer(fp.front, instance, as_json, out, settings)


def _answer(find: Callable[..., Raw], instance: fp.Instance, as_json: bool, out: tuple[str, ...], flags: Json) -> int:
    from floorproof.results.solution import check_drawable

    for path in out:
        check_drawable(path, instance)
        if flags["checkpoint"] and os.path.realpath(path) == os.path.realpath(flags["checkpoint"]):
            raise InputError(f"{path}: is named both as the checkpoint and as an output. Choose two names")
    result: fp.Result | fp.Front = find(instance, progress=True, **flags)
    result.settings.update(shaping_flags())  # to repeat a run, one must also know how its instance was made
    has_solution = bool(result.solutions)
    deliver(result, as_json, out, can_draw=has_solution)
    return exit_status(has_solution)


@click.command()
@with_instance()
@options.together(options.goal, options.run, options.outputs)
def explain(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Say which limits bind and what each is worth, or which rules conflict. The time limit is for all solves."""
    explanation = fp.explain(instance, progress=True, **settings)
    has_solution = bool(explanation.result.solutions)
    deliver(explanation, as_json, out, can_draw=has_solution)
    return exit_status(has_solution)


def _values_by_key(arguments: Sequence[str]) -> dict[str, list[Raw]]:
    found: dict[str, list[Raw]] = {}
    for argument in arguments:
        key, text = options.split_pair(argument, "vary")
        if key in found:
            raise InputError(f"vary: {key} is given twice")
        if not text.strip(", "):
            raise InputError(f"{key}: give at least one value")
        found[key] = split_values(text, key)
    return found


def _values_to_load_with(flags: Json) -> Json:
    presets = {}
    for key, values in _values_by_key(flags["values"]).items():
        numbers = [value for value in values if isinstance(value, int | float)]
        if key in _STRICTEST and numbers:
            presets[key] = _STRICTEST[key](numbers)
        elif key in _CHOSEN_IF_UNSET and not str(values[0]).endswith("%"):
            presets[key] = values[0]
    return presets


@click.command()
@with_instance(presets=_values_to_load_with)
@click.argument("values", metavar="KEY=V1,V2,... [KEY=V1,V2,...]", nargs=-1)
@click.option("--front", is_flag=True, help="Find a front for each value, and draw them in one plot.")
@options.together(options.goal, options.objectives, options.points, options.run, options.outputs)
def vary(instance: fp.Instance, values: tuple[str, ...], as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Solve, or find a front, for each value of a field, or each combination of two.

    Write a value with several entries as 30:40 or [30,40]. 120% and +20% scale the present value. A limit is varied
    with --at-most safety=0,5,10.
    """
    from floorproof.api.varying import LIMIT_PREFIX

    by_key = _values_by_key(values)
    limits = settings["at_most"]
    by_key |= {LIMIT_PREFIX + name: limits.pop(name) for name in list(limits) if isinstance(limits[name], list)}
    if not by_key:
        raise InputError("vary: say what to vary, as KEY=V1,V2 or as --at-most NAME=V1,V2")
    key, lists = by_key.popitem() if len(by_key) == 1 else (tuple(by_key), by_key.values())
    variation = fp.vary(instance, key, lists, progress=True, **settings)
    deliver(variation, as_json, out)
    return exit_status(any(result.solutions for result in variation.results))


@click.command()
@with_instance()
@click.option(
    "--formulation",
    "formulations",
    multiple=True,
    metavar="F",
    callback=lambda _context, _option, names: names or None,
    help="One of ours, or your module:name. Repeat it for each. Default: all of ours.",
)
@options.together(options.goal, options.solver, options.time_limit, options.seed, options.threads, options.outputs)
def compare(instance: fp.Instance, as_json: bool, out: tuple[str, ...], **settings: Raw) -> int:
    """Set the formulations side by side: size, relaxation, nodes and time."""
    comparison = fp.compare_formulations(instance, progress=True, **settings)
    deliver(comparison, as_json, out)
    return exit_status(any(run.objective is not None for run in comparison.runs))
