"""Options that several commands share, and turning their text into values."""

import sys
from collections.abc import Callable, Sequence
from typing import TextIO, TypeAlias, get_args

import click
from click import option

from floorproof.errors import InputError, located, quoted
from floorproof.instances.common.typed_values import parse_value
from floorproof.vocabulary import Json, Method

# A command's function. It takes its flags by name, and may return an exit status.
Command: TypeAlias = Callable[..., int | None]
Decorator: TypeAlias = Callable[[Command], Command]

_TERMINAL = "-"  # in place of a file's name


def together(*decorators: Decorator) -> Decorator:
    """Combine several options into one decorator, in the order that --help shows them."""

    def decorate(command: Command) -> Command:
        for decorator in reversed(decorators):
            command = decorator(command)
        return command

    return decorate


def split_pair(text: str, flag: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"{flag}: expected NAME=VALUE, found {quoted(text)}")
    return name.strip(), value


def pairs(flag: str, name: str, metavar: str, help: str, parse: bool = True) -> Decorator:
    """Make a repeatable NAME=VALUE flag that gives a dict. Without `parse`, its values stay text."""

    def collect(_context: click.Context, _option: click.Parameter, texts: Sequence[str]) -> Json:
        found: Json = {}
        for text in texts:
            key, value = split_pair(text, flag)
            if key in found:
                raise InputError(f"{flag}: {key} is given twice")
            with located(f"{flag} {key}"):
                found[key] = parse_value(value, key) if parse else value
        return found

    return option(flag, name, multiple=True, metavar=metavar, callback=collect, help=help)


def _split_names(_context: click.Context, _option: click.Parameter, text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


def _log_target(context: click.Context, _option: click.Parameter, path: str | None) -> str | TextIO | None:
    if path != _TERMINAL:
        return path
    return sys.stderr if context.params.get("as_json") else sys.stdout


# It is eager, so that --log knows of it.
as_json = option("--json", "as_json", is_flag=True, is_eager=True, help="Print the result as JSON, and nothing else.")
out = option(
    "--out", multiple=True, metavar="PATH", help="Also write .json, .txt, .csv, .xlsx, .html, .png, .svg or .pdf."
)
outputs = together(as_json, out)

minimize = option("--minimize", metavar="NAME", help="The objective. Default: the problem's first.")
at_most = pairs("--at-most", "at_most", "NAME=VALUE", "A limit on an objective.")
goal = together(minimize, at_most)
objectives = option("--objectives", metavar="A,B", callback=_split_names, help="The two objectives of the front.")
points = option(
    "--points", type=int, help="How many, spread along the front. Default: all, or 10 where it is continuous."
)

plan_out = option(
    "--out",
    multiple=True,
    metavar="PATH",
    help="Also write .json, .txt, .csv, .xlsx, .html, .png, .svg or .pdf. For block layouts and rows, also .dxf.",
)
start = option(
    "--start", metavar="SOLUTION", help="A result or today's layout, to begin from. The answer is never worse."
)
method = option(
    "--method", default="auto", show_default=True, metavar="M", help=f"One of {', '.join(get_args(Method))}."
)
solver = together(
    option(
        "--solver",
        metavar="NAME",
        help="highs, scip, cbc, glpk, or any other that Pyomo knows. Default: highs, or scip for a nonlinear model.",
    ),
    pairs("--solver-option", "solver_options", "NAME=VALUE", "One of the solver's own options.", parse=False),
    option("--gap", type=float, help="Let the solver stop at this relative gap, such as 0.01."),
    option(
        "--log",
        is_flag=False,
        flag_value=_TERMINAL,
        metavar="[PATH]",
        callback=_log_target,
        help="Print the solver's own log, or write it to a file.",
    ),
)
formulation = option(
    "--formulation", metavar="F", help="strong (default), paper, textbook, nonlinear (see `list`), or your module:name."
)
time_limit = option("--time-limit", type=float, default=60, show_default=True, metavar="SECONDS", help="For each run.")
seed = option("--seed", type=int, default=0, show_default=True)
threads = option("--threads", type=int, help="Default: the machine's cores.")
evaluations = option("--evaluations", type=int, help="Stop a heuristic after so many. This makes a run repeatable.")
iterations = option("--iterations", type=int, help="Stop a paper's algorithm after so many.")
parameters = pairs("--param", "parameters", "NAME=VALUE", "Change a parameter of a paper's algorithm.")
run = together(start, method, solver, formulation, time_limit, seed, threads, evaluations, iterations, parameters)
long_run = together(
    option(
        "--checkpoint", metavar="FILE", help="Keep the search's state in this file, and go on from it if it exists."
    ),
    option("--scheduler", metavar="ADDRESS", help="Search the tree on the workers of this Dask scheduler."),
)
