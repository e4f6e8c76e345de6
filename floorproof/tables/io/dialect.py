"""The options by which a user settles how an ambiguous file is read."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from floorproof.errors import InputError, quoted
from floorproof.problems.common import fields
from floorproof.tables.cells.meanings import role_called
from floorproof.tables.cells.words import Role
from floorproof.vocabulary import Raw

NO_COLUMN = "none"  # as in cost=none: no column holds costs, whatever its heading
WHOLE_CHART = "all"  # as in amount=all: the table is a chart of amounts
_LAYER_ROLES = ("outline", "pillars", "zones", "aisles", "departments", "labels")


@dataclass(frozen=True)
class Dialect:
    decimal: str | None = None
    encoding: str | None = None
    columns: Mapping[Role, str] = field(default_factory=dict)  # for each role, a heading or a column's letters
    layers: Mapping[str, str] = field(default_factory=dict)  # for each role, a layer of a drawing

    def __post_init__(self) -> None:
        if self.decimal not in (None, ".", ","):
            raise InputError(f"decimal: expected '.' or ',', found {quoted(self.decimal)}")


def chosen_columns(columns: Raw) -> dict[Role, str]:
    """Check and convert the `columns` option, which maps what a column holds to its heading."""
    given = fields.mapping({} if columns is None else columns, "columns")
    return {
        role_called(word): NO_COLUMN if heading is None else fields.name(heading, f"columns, {word}")
        for word, heading in given.items()
    }


def chosen_layers(layers: Raw) -> dict[str, str]:
    """Check the `layers` option, which maps what a drawing's layer holds to its name."""
    given = fields.record({} if layers is None else layers, "layers", (), _LAYER_ROLES)
    return {role: fields.name(layer, f"layers, {role}") for role, layer in given.items()}
