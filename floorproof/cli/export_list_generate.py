"""The commands that list, make and convert instances."""

from typing import Any

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.output import check_outputs, complain, say, say_json
from floorproof.files import EXPORT_SUFFIXES


@click.command()
@options.with_instance(EXPORT_SUFFIXES)
@click.option(
    "--out",
    multiple=True,
    required=True,
    metavar="FILE",
    help="The instance (.json, .xlsx) or its model (.lp, .mps).",
)
@options.together(options.formulation, options.goal)
def export(instance: Any, out: tuple[str, ...], **settings: Any) -> None:
    """Write the instance, a workbook to edit, or the model."""
    for path in out:
        fp.export(instance, path, **settings)
        complain(f"Wrote {path}.")


@click.command("list")
@options.as_json
def list_bundled(as_json: bool) -> None:
    """Show the bundled instances and studies, and each problem's methods."""
    from floorproof.catalog import PROBLEMS
    from floorproof.reports.document import Table
    from floorproof.reports.text import table_lines
    from floorproof.studies.study_file import bundled_studies

    instances = {name: fp.load(name) for name in fp.examples()}
    tables = [
        Table(
            "instances",
            ("name", "problem", "size"),
            [(name, one.problem, one.size) for name, one in instances.items()],
        ),
        Table(
            "problems",
            ("name", "formulations", "methods"),
            [(name, " ".join(row.formulations), " ".join(row.methods)) for name, row in PROBLEMS.items()],
        ),
        Table("studies", ("name",), [(name,) for name in bundled_studies()]),
    ]
    if as_json:
        say_json({table.title: [dict(zip(table.columns, row)) for row in table.rows] for table in tables})
    else:
        say("\n\n".join("\n".join(table_lines(table._replace(title=table.title.capitalize()))) for table in tables))


@click.command()
@click.argument("problem")
@click.option("--size", type=int, help="Departments, machines or machine types.")
@click.option("--periods", type=int, help="For dynamic-layout and cell-formation.")
@click.option("--parts", type=int, help="For cell-formation.")
@click.option("--cells", type=int, help="For cell-formation.")
@options.seed
@click.option("--out", metavar="FILE", help="A .json or .xlsx file. Default: JSON on standard output.")
def generate(problem: str, out: str | None, **sizes: Any) -> None:
    """Draw an instance by a paper's recipe. PROBLEM: dynamic-layout, cell-formation, double-row or static-layout."""
    check_outputs([out] if out else [], [], (".json", ".xlsx"))
    instance = fp.generate(problem, **{name: size for name, size in sizes.items() if size is not None})
    if out:
        fp.export(instance, out)
        complain(f"Wrote {out}.")
    else:
        say_json(instance.to_dict())


COMMANDS = export, list_bundled, generate
