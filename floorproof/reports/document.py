"""A report, before it is given a form."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

from floorproof.errors import InputError


class Table(NamedTuple):
    """Cells are text, numbers, booleans or None. A table without columns is a plain grid."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]


class Picture(NamedTuple):
    title: str
    size: tuple[float, float]  # inches
    draw: Callable[[Any], None]  # on a matplotlib Axes


@dataclass(frozen=True)
class Report:
    """Tables and pictures are made only for the forms that show them."""

    title: str
    headline: str  # the answer and its guarantee
    lines: Sequence[str] = ()
    make_tables: Callable[[], Sequence[Table]] = list
    make_data: Callable[[], Table] = lambda: Table("No solution", ("solution",), [])
    make_pictures: Callable[[], Sequence[Picture]] = list
    choices: Sequence["Report"] = ()  # one for each point of a front

    @cached_property
    def tables(self) -> Sequence[Table]:
        """For people to read."""
        return self.make_tables()

    @cached_property
    def data(self) -> Table:
        """One tidy table, for CSV files and DataFrames."""
        return self.make_data()

    @cached_property
    def pictures(self) -> Sequence[Picture]:
        return self.make_pictures()

    def main_picture(self) -> Picture:
        if not self.pictures:
            raise InputError(f"there is nothing to draw. {self.headline}")
        return self.pictures[0]
