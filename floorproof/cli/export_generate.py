"""`floorproof export` and `floorproof generate`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import with_instance
from floorproof.cli.output import check_outputs, complain, say_json
from floorproof.files import EXPORT_SUFFIXES
from floorproof.vocabulary import Raw


@click.command()
@with_instance(EXPORT_SUFFIXES)
@click.option(
    "--out",
    multiple=True,
    required=True,
    metavar="FILE",
    help="The instance (.json, .xlsx) or its model (.lp, .mps, .nl, and .tex to read).",
)
@options.together(options.formulation, options.goal)
def export(instance: fp.Instance, out: tuple[str, ...], **settings: Raw) -> None:
    """Write the instance, a workbook to edit, or the model."""
    for path in out:
        fp.export(instance, path, **settings)
        complain(f"Wrote {path}.")


@click.command()
@click.argument("problem")
@click.option("--size", type=int, help="Departments, machines or machine types.")
@click.option("--periods", type=int, help="For dynamic-layout and cell-formation.")
@click.option("--parts", type=int, help="For cell-formation and part-families.")
@click.option("--cells", type=int, help="For cell-formation.")
@click.option("--families", type=int, help="For part-families, and for cell-formation as an existing shop.")
@click.option("--base", metavar="FILE", help="For double-row: keep this instance's machines and flows.")
@click.option("--row-percent", type=int, help="For double-row: a row's length, in % of all lengths. Default: 60.")
@click.option("--empty-percent", type=int, help="For block layouts: the floor that stays empty, in %. Default: 15.")
@click.option("--fixed", type=int, help="For block layouts: departments that cannot move. Default: one in 15.")
@click.option("--aisles", type=int, help="For block layouts: draw a hall with so many aisles, and with rules.")
@options.seed
@click.option("--out", metavar="FILE", help="A .json or .xlsx file. Default: JSON on standard output.")
def generate(problem: str, base: str | None, out: str | None, **sizes: int | None) -> None:
    """Draw a feasible instance at random.

    PROBLEM: dynamic-layout, cell-formation, double-row, single-row, static-layout, block-layout,
    dynamic-block-layout or part-families.
    """
    from floorproof.api.loading import require_readable_file

    if out:
        check_outputs([out], [base], (".json", ".xlsx"))
    given = {name: size for name, size in sizes.items() if size is not None}
    require_readable_file(problem, {name: size for name, size in given.items() if name != "seed"})
    instance = fp.generate(problem, base=base, **given)
    if out:
        fp.export(instance, out)
        complain(f"Wrote {out}.")
    else:
        say_json(instance.to_dict())
