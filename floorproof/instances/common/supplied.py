"""The input that a user supplies for one instance, and the interface of the readers that interpret it."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from floorproof.errors import InputError, listed, located
from floorproof.files import FilePath
from floorproof.instances.common import choosing
from floorproof.instances.common.benchmarks import BenchmarkFormat
from floorproof.instances.common.companions import beside_the_flow, name_of_main
from floorproof.problems.common import fields
from floorproof.tables.base import Table
from floorproof.tables.input_files import File, Files
from floorproof.tables.io.drawings import is_drawing
from floorproof.vocabulary import Json


class AddedFile(NamedTuple):
    source: FilePath
    tables: list[Table]


@dataclass(frozen=True)
class Supplied:
    """The source file, the files of `--with` and the changes of `--set`."""

    source: str
    tables: list[Table]  # of the source, which has none if it holds a whole instance
    added: Mapping[str, AddedFile]  # by their names in `--with`
    changes: Json
    files: Files
    sizes: Sequence[Table] | None = None  # if a block layout is read, the tables that hold only its sizes
    by_period: bool = False  # whether a block layout's flow is wanted for each period

    def mentions(self, name: str) -> bool:
        """Tell whether `--with` or `--set` gives something of this name."""
        return name in self.added or name in self.changes

    @property
    def all_tables(self) -> list[Table]:
        return [*self.tables, *(table for file in self.added.values() for table in file.tables)]

    @cached_property
    def given(self) -> dict[str, Table]:
        """The tables of `--with` by name, chosen once for all readers."""
        tables = {}
        for name, file in self.added.items():
            if is_drawing(file.source) and not file.tables:
                raise InputError(f"{self.source}: {name}: only a block layout takes a DXF drawing of its hall")
            if name == "location_cost":  # its whole sheet
                (tables[name],) = file.tables
            elif name != choosing.AREAS or self.sizes is None:
                with located(file.source):
                    tables[name] = choosing.table_for(name, file.tables)
        return tables

    @cached_property
    def main(self) -> choosing.Main:
        """The source's table of flows or ratings, chosen once for all readers."""
        free = choosing.without([*self.given.values(), *(self.sizes or ())], self.tables)
        if self.sizes is not None and "flow" not in self.given:  # a block layout is built around its flow
            free = choosing.without(filter(choosing.is_of_ratings, free), free)
        with located(self.source):
            return choosing.main_table(free, self.by_period or self.mentions("move_cost"), self.given)

    def tables_by_name(self, wanted: Sequence[str]) -> dict[str, Table]:
        """Collect the main table, any of the `wanted` ones that the source has beside it, and those of `--with`."""
        main, given = self.main.table, self.given
        with located(self.source):
            name = name_of_main(main, choosing.without(self.sizes or (), self.tables), given)
            return {name: main, **beside_the_flow(main, name, self.tables, wanted, given), **given}

    def labels_in(self, content: Json, key: str) -> list[str]:
        """Return the names under a key of a whole instance, by which the added tables are matched to it."""
        given = self.given
        with located(self.source):
            if key not in content:
                raise InputError(f"has no {key}, so the tables {listed(given)} cannot be added to it")
            return list(fields.names(content[key], key))


class Reading(NamedTuple):
    content: Json  # the keys of an instance file
    changes: Json  # those of `--set` that are still to be made


class TableReader(ABC):
    """Builds one problem's instances from plain tables. The readers are asked in turn, until one accepts the input."""

    turn = 0  # readers with a lower turn are asked first, so one that accepts more input needs a higher turn
    benchmark_format: BenchmarkFormat | None = None

    @abstractmethod
    def new_instance(self, supplied: Supplied) -> Reading | None:
        """Build an instance from the source's tables. Return None if they are not meant for this problem."""

    def instead_of_a_refusal(self, supplied: Supplied) -> Reading | None:
        """Build an instance from tables that another reader has refused, if they are plainly meant for this problem."""
        return None

    def published_instance(self, file: File) -> Json | None:
        """Read a benchmark file that has more to it than a `benchmark_format`. Return None if it is no such file."""
        return None

    def with_added_tables(self, supplied: Supplied, content: Json) -> Json | None:
        """Put the tables of `--with` into a whole instance. Return None if it is of another problem."""
        return None

    def converted(self, source: str, reading: Reading) -> Reading:
        """Make an instance of this problem from another's, if `--set problem=` asks for it, and drop that change."""
        return reading

    def offer(self, supplied: Supplied, content: Json) -> None:
        """Tell the user if the tables that were read as `content` could also make an instance of this problem."""
        return
