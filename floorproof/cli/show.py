"""`floorproof show`."""

from __future__ import annotations

import click

import floorproof as fp
from floorproof.cli import options
from floorproof.cli.instance import instance_arguments
from floorproof.cli.output import say, say_json
from floorproof.errors import InputError, collected_notices
from floorproof.reports.common.document import Table
from floorproof.reports.common.text import printable, table_lines
from floorproof.vocabulary import Raw

# A table is cut to what fits on a screen.
_MOST_ROWS = 20
_MOST_COLUMNS = 13


@click.command()
@instance_arguments
@options.as_json
def show(source: str, as_json: bool, **shaping: Raw) -> None:
    """Print what is understood of a file, and what is left out. Nothing is solved."""
    try:
        with collected_notices() as collected:
            instance = fp.load(source, **shaping)
    except InputError:
        if not as_json:
            _say_what_was_found(source, shaping)
        raise
    notices = [one.message for one in collected]
    if as_json:
        say_json({**instance.to_dict(), "notices": notices})
        return
    from floorproof.results.solution import title_of

    lines = [printable(line) for line in (title_of(instance), *notices)]
    for table in _contents(instance):
        lines += ["", *table_lines(table)]
    say("\n".join(lines))


def _say_what_was_found(source: str, shaping: Raw) -> None:
    """Describe each table of a source that made no instance, which helps to find the cause."""
    from floorproof.tables.input_files import Files
    from floorproof.tables.io.dialect import Dialect, chosen_columns

    try:
        with collected_notices():
            files = Files(Dialect(shaping["decimal"], shaping["encoding"], chosen_columns(shaping["columns"])))
            tables = files.tables_in(files.sheets(source))
    except InputError:
        return
    for table in tables:
        say(printable(f"Found {table.description()}."))


def _contents(instance: fp.Instance) -> list[Table]:
    """Return the instance as the sheets that `export` would write."""
    from floorproof import catalog

    book = catalog.parts_of(instance).workbook.write_sheets(instance.to_dict())
    return [_cut(title, rows) for title, rows in book.sheets.items()]


def _cut(title: str, rows: list[list[Raw]]) -> Table:
    width = max(map(len, rows))
    heading, *body = ([*row, *[""] * (width - len(row))][:_MOST_COLUMNS] for row in rows[: _MOST_ROWS + 1])
    if len(rows) > _MOST_ROWS + 1 or width > _MOST_COLUMNS:
        title += f" (the first {len(body)} of {len(rows) - 1:,} rows, and {len(heading)} of {width:,} columns)"
    return Table(title, heading, body)
