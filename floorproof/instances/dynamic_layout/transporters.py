"""Reading transporters from a table with a row for each. Their single numbers hold for every pair and period."""

from floorproof.errors import listed, notice
from floorproof.instances.common.matching import read_from
from floorproof.tables.cells.words import Role, word_set
from floorproof.tables.detect.column_roles import Column
from floorproof.tables.lists.entry_rows import entry_rows
from floorproof.tables.lists.records import Records
from floorproof.vocabulary import Json

TRANSPORTERS = "transporters"
# A heading with one of these words holds the field. The first field that fits counts.
_WORDS = {
    "fixed_cost": word_set("fixed setup fix"),
    "unit_cost": word_set("unit variable handling per rate"),
    "available": word_set("available availability count number quantity qty fleet owned limit"),
}


def _field_of(column: Column) -> str | None:
    return next((key for key, words in _WORDS.items() if words & word_set(column.heading)), None)


def read_transporters(table: Records, pairs: int) -> list[Json]:
    """Without its column, a field takes a value that neither limits nor changes a cost."""
    columns = table.columns
    defaults = {"available": pairs, "fixed_cost": 0, "unit_cost": 1}
    with read_from(table):
        with_numbers = [one for one in columns.all if columns.has_numbers(one) and not columns.is_index(one)]
        of_fields = [column for column in with_numbers if _field_of(column)]
        by_field = {key: column for column in of_fields if (key := _field_of(column))}
        name = table.name_column(Role.NAME, but=of_fields)
        unknown = [one for one in with_numbers if one not in (name, *of_fields)]
        is_doubtful = len(by_field) < len(of_fields) or (unknown and len(by_field) < len(_WORDS))
        if name is None or not by_field or is_doubtful:
            found = listed(map(columns.title, columns.all))
            raise table.error(f"expected each transporter's name, Available, Fixed cost and Unit cost. Found {found}")
        rows = entry_rows(columns, [name], list(by_field.values()))
        names = table.distinct_names(name, rows)
        values = {key: columns.numbers(column, rows, key).values for key, column in by_field.items()}
    if missing := [f"{key} {value}" for key, value in defaults.items() if key not in values]:
        notice("assumed-values", f"Not given for the transporters, and so taken as: {listed(missing)}.")
    return [{"name": label, **defaults, **dict(zip(values, row))} for label, *row in zip(names, *values.values())]
