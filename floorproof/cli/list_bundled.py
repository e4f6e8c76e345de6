"""`floorproof list`."""

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.output import say, say_json
from floorproof.reports.common.document import Table
from floorproof.reports.common.text import table_lines


@click.command("list")
@options.as_json
def list_bundled(as_json: bool) -> None:
    """Show the bundled instances and studies, and each problem's methods."""
    tables = _bundled()
    if as_json:
        say_json({table.title.lower(): [dict(zip(table.columns, row)) for row in table.rows] for table in tables})
    else:
        say("\n\n".join("\n".join(table_lines(table)) for table in tables))


def _bundled() -> list[Table]:
    from floorproof.catalog import PROBLEMS
    from floorproof.studies.study_file import bundled_studies

    loaded = {name: fp.load(name) for name in fp.examples()}
    instances = [(name, instance.problem, instance.size) for name, instance in loaded.items()]
    problems = [(name, " ".join(row.formulations), " ".join(row.methods)) for name, row in PROBLEMS.items()]
    return [
        Table("Instances", ("name", "problem", "size"), instances),
        Table("Problems", ("name", "formulations", "methods"), problems),
        Table("Studies", ("name",), [(name,) for name in bundled_studies()]),
    ]
