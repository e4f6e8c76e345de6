"""All that a user supplies for one instance, and how a problem with a reader of its own gets its turn at it."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from floorproof.errors import located
from floorproof.files import FilePath
from floorproof.instances.common import choosing
from floorproof.tables.base import Table
from floorproof.tables.input_files import Files
from floorproof.vocabulary import Json


class AddedFile(NamedTuple):
    source: FilePath
    tables: list[Table]


@dataclass(frozen=True)
class Supplied:
    source: str
    found: Json | list[Table]  # in the source: the keys of a whole instance, or else its tables
    added: Mapping[str, AddedFile]  # by the names of `--with`
    changes: Json  # of `--set`
    files: Files

    @property
    def tables(self) -> list[Table]:
        return self.found if isinstance(self.found, list) else []

    def added_tables(self, but: str | None = None) -> dict[str, Table]:
        """Of each added file, the one table that its name means."""
        tables = {}
        for name, file in self.added.items():
            if name != but:
                with located(file.source):
                    tables[name] = choosing.table_for(name, file.tables)
        return tables


class Reading(NamedTuple):
    content: Json  # the keys of an instance
    changes: Json  # those that are still to be made


class TableReader(Protocol):
    def read(self, supplied: Supplied, /) -> Reading | None:
        """None if this is not what its problem's users supply."""

    def offer(self, supplied: Supplied, content: Json, /) -> None:
        """The tables were read as another problem's `content`. It says so if they could make its own too."""
