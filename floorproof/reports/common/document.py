"""The content of a report, independent of its format: tables, pictures and drawings."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

from floorproof.errors import InputError

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Cell: TypeAlias = object  # text, a number of any type, a boolean or None
Row: TypeAlias = Sequence[Cell]


class Table(NamedTuple):
    """A titled table. Without `columns`, it is a plain grid with no heading."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Row]

    def or_else(self, words: str) -> "Table":
        """Return the table, or these words under its title if it has no rows."""
        return self if self.rows else Table(self.title, (), [[words]])


class Picture(NamedTuple):
    title: str
    size: tuple[float, float]  # inches
    draw: Callable[["Axes"], None]
    further_pages: Sequence["Picture"] = ()  # of what is too large for one


class Box(NamedTuple):
    """A rectangle by its lower left corner, in the instance's own units."""

    x: float
    y: float
    width: float
    height: float


class Block(NamedTuple):
    name: str
    box: Box
    is_fixed: bool = False


class Drawing(NamedTuple):
    """A plan to scale as plain rectangles, for CAD."""

    building: Box
    blocks: Sequence[Block]
    guides: Sequence[Box] = ()  # other outlines, such as a corridor
    assumption: str = ""  # what had to be made up, since the instance does not say it
    caption: str = ""
    outline: Sequence[tuple[float, float]] = ()  # the walls' corners, if they are not those of `building`
    marks: Sequence[tuple[str, Block]] = ()  # what else is on the floor, each with its layer. A name may be empty.
    unit: str | None = None
    later: Sequence["Drawing"] = ()  # the layouts of later periods


@dataclass(frozen=True)
class Report:
    """Everything that is shown of a result. Tables and pictures are made only when a format needs them."""

    title: str
    headline: str  # the answer and its guarantee
    lines: Sequence[str] = ()
    make_tables: Callable[[], Sequence[Table]] = list
    make_data: Callable[[], Table] = lambda: Table("No solution", ("solution",), [])
    make_pictures: Callable[[], Sequence[Picture]] = list
    choices: Sequence["Report"] = ()  # one for each point of a Pareto front
    figures: str = ""  # the objectives of the one solution that it shows
    before: "Report | None" = None  # of the start, which the page shows beside the answer
    comparison: "Report | None" = None  # with the start. Its headline is the saving, with which the page then leads.
    overview: "Report | None" = None  # of a front: those tables and pictures that its page shows before the points
    make_main_picture: Callable[[], Picture] | None = None  # for an image, if that is not the first of the pictures
    make_drawings: Callable[[], Sequence[Drawing]] = list

    @cached_property
    def tables(self) -> Sequence[Table]:
        """The tables for people to read."""
        return self.make_tables()

    @cached_property
    def data(self) -> Table:
        """One tidy table, for CSV files and DataFrames."""
        return self.make_data()

    @cached_property
    def pictures(self) -> Sequence[Picture]:
        return self.make_pictures()

    @property
    def all_lines(self) -> list[str]:
        """The lines, after those of any comparison."""
        return [self.comparison.headline, *self.comparison.lines, *self.lines] if self.comparison else [*self.lines]

    @property
    def all_tables(self) -> list[Table]:
        return [*self.tables, *(self.comparison.tables if self.comparison else ())]

    def main_picture(self) -> Picture:
        if self.make_main_picture:
            return self.make_main_picture()
        if not self.pictures:
            raise InputError(f"there is nothing to draw. {self.headline}")
        return self.pictures[0]
