"""Options that several commands share, and turning their text into values."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import click

import floorproof as fp
from floorproof.cli.output import check_outputs
from floorproof.errors import InputError, located, quoted
from floorproof.instances.overrides import parse_value

Decorator = Callable[[Any], Any]


def together(*decorators: Decorator) -> Decorator:
    return lambda command: functools.reduce(lambda inner, decorator: decorator(inner), reversed(decorators), command)


def split_pair(text: str, flag: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (equals and name.strip() and value.strip()):
        raise InputError(f"{flag}: expected NAME=VALUE, found {quoted(text)}")
    return name.strip(), value


def pairs(flag: str, name: str, metavar: str, help: str, parse: bool = True) -> Decorator:
    """A flag that may be repeated, which gives a dict."""

    def collect(_context: Any, _option: Any, texts: Sequence[str]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in (split_pair(text, flag) for text in texts):
            if key in found:
                raise InputError(f"{flag}: {key} is given twice")
            with located(f"{flag} {key}"):
                found[key] = parse_value(value, key) if parse else value
        return found

    return click.option(flag, name, multiple=True, metavar=metavar, callback=collect, help=help)


def with_instance(suffixes: Sequence[str] | None = None) -> Decorator:
    """Adds INSTANCE and the flags that shape it. The command gets it loaded, after its --out paths were checked."""

    def decorate(command: Any) -> Any:
        @functools.wraps(command)
        def loaded(source: str, changes: Any, tables: Any, decimal: Any, encoding: Any, **rest: Any) -> Any:
            if rest.get("out"):
                from glob import glob

                methods = [path for method in rest.get("methods", ()) for path in glob(method)]
                check_outputs(rest["out"], [source, *tables.values(), rest.get("start"), *methods], suffixes)
            return command(fp.load(source, tables=tables, changes=changes, decimal=decimal, encoding=encoding), **rest)

        return together(
            click.argument("source", metavar="INSTANCE"),
            pairs("--set", "changes", "KEY=VALUE", "Override a field: alpha=0.5, grid=3x4, row_lengths=30,40."),
            pairs(
                "--with",
                "tables",
                "NAME=FILE",
                "Add a table: closeness, distance, lengths, safety_distance, any criterion.",
                parse=False,
            ),
            click.option(
                "--decimal", type=click.Choice([".", ","]), help="The charts' decimal mark, if it is ambiguous."
            ),
            click.option("--encoding", help="The charts' code page, if it is not UTF-8, UTF-16 or Windows-1252."),
        )(loaded)

    return decorate


as_json = click.option("--json", "as_json", is_flag=True, help="Print the result as JSON, and nothing else.")
outputs = together(
    as_json,
    click.option(
        "--out",
        multiple=True,
        metavar="PATH",
        help="Also write .json, .txt, .csv, .xlsx, .html, .png, .svg or .pdf.",
    ),
)
goal = together(
    click.option("--minimize", metavar="NAME", help="The objective. Default: the problem's first."),
    pairs("--at-most", "at_most", "NAME=VALUE", "A limit on an objective."),
)
objectives = click.option(
    "--objectives",
    metavar="A,B",
    callback=lambda _context, _option, text: text and [name.strip() for name in text.split(",")],
    help="The two objectives of the front.",
)
time_limit = click.option(
    "--time-limit", type=float, default=60, show_default=True, metavar="SECONDS", help="For each run."
)
evaluations = click.option(
    "--evaluations", type=int, help="Stop a heuristic after so many. This makes a run repeatable."
)
parameters = pairs("--param", "parameters", "NAME=VALUE", "Change a parameter of a paper's algorithm.")
formulation = click.option(
    "--formulation", metavar="F", help="strong (default) or paper. Cell formation also has nonlinear."
)
solver = click.option("--solver", metavar="highs|scip", help="Default: highs, or scip for a model that is not linear.")
seed = click.option("--seed", type=int, default=0, show_default=True)
threads = click.option("--threads", type=int, help="Default: the machine's cores.")
run = together(
    click.option("--start", metavar="RESULT.json", help="A solution to begin from. The answer is never worse."),
    click.option(
        "--method",
        default="auto",
        metavar="M",
        help="auto (default), mip, oracle, heuristic, or a paper's: "
        "nsga2, nrga, mocsa, imovns, movns, amosa, pairwise-exchange.",
    ),
    *(solver, formulation, time_limit, seed, threads, evaluations),
    click.option("--iterations", type=int, help="Stop a paper's algorithm after so many."),
    parameters,
)
