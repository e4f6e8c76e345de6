"""Finding the columns of a table that hold the areas, the sides, the shape limits and the positions."""

from collections.abc import Sequence

from floorproof.errors import listed
from floorproof.tables.cells.meanings import SizeHeading, meaning_of
from floorproof.tables.cells.words import OF_SIZE_TABLES, Role, words_of
from floorproof.tables.detect.column_roles import Column, Confidence, chosen_roles
from floorproof.tables.io.dialect import NO_COLUMN
from floorproof.tables.io.sheets import key_of, label_of
from floorproof.tables.lists.columns import Columns
from floorproof.tables.sizes.size_cells import is_blank, is_size, is_tick, point_in, truth_in

_ROLES = (*OF_SIZE_TABLES, Role.LENGTH, Role.X, Role.Y)
# The first of these that a table has are its sides in plan view. Beside a length or a depth, a height is vertical.
ALONG_X_AND_Y = (
    (Role.WIDTH, Role.DEPTH),
    (Role.WIDTH, Role.LENGTH),
    (Role.LENGTH, Role.DEPTH),
    (Role.WIDTH, Role.HEIGHT),
    (Role.LENGTH, Role.HEIGHT),
)


class SizeColumns:
    """The size roles of a table's columns. In a chart, a column headed by one of `names` is a department's."""

    def __init__(self, columns: Columns, names: Sequence[str] = ()) -> None:
        self.columns = columns
        self._choices = columns.usage.dialect.columns
        self._by_role: dict[Role, list[Column]] = {}
        numbers = () if columns.is_transposed else [column.number for column in columns.all]
        headings = {column.number: column.heading for column in columns.all if column.heading}
        chosen = chosen_roles(numbers, headings, {role: word for role, word in self._choices.items() if role in _ROLES})
        overruled = {*chosen.values(), *(role for role, word in self._choices.items() if word == NO_COLUMN)}
        labels = set(map(key_of, names)) if columns.block.label_column is not None else set()
        for column in columns.all:
            if column.number in chosen:
                self._add(column, chosen[column.number], Confidence.CHOSEN)
            elif not column.is_chosen and key_of(column.heading) not in labels:
                self._add_by_heading(column, overruled)

    def _add(self, column: Column, role: Role, confidence: Confidence) -> None:
        self._by_role.setdefault(role, []).append(column._replace(role=role, confidence=confidence))

    def _add_by_heading(self, column: Column, overruled: set[Role]) -> None:
        heading = self.heading_of(column)
        role = heading and self._role_by_cells(column, heading.role)
        if heading and role and role not in overruled:
            # Every area is strong, so that "Area" does not win over "Total area" in silence.
            self._add(column, role, Confidence.STRONG if heading.is_plain or role is Role.AREA else Confidence.WEAK)

    def _role_by_cells(self, column: Column, role: Role) -> Role | None:
        """Check a heading's role against its cells: an "area" may be a name, a "size" a word, a "position" a bay."""
        cells = [cell for cell in self.columns.cells(column) if not is_blank(cell)]
        if role in (Role.AREA, Role.SIDES):
            return role if 2 * sum(map(is_size, cells)) >= len(cells) else None
        if role in (Role.AT, Role.FIXED) and any(map(point_in, cells)):
            return Role.AT
        if role is Role.AT:
            are_yes_or_no = all(is_tick(cell) or truth_in(cell) is not None for cell in cells)
            return Role.FIXED if "fix" in key_of(column.heading) and cells and are_yes_or_no else None
        return role

    def headed_as_sizes(self) -> list[Column]:
        """Return the columns that are headed as areas or sides, whatever their cells hold."""
        roles = [role for role in (Role.AREA, Role.SIDES) if role not in self._choices]
        headings = {column: self.heading_of(column) for column in self.columns.all if not column.is_chosen}
        return [column._replace(role=one.role) for column, one in headings.items() if one and one.role in roles]

    def words_above(self, column: Column) -> str:
        """Return a column's heading, joined with the second row of the heading if there is one."""
        below = "" if self.columns.is_transposed else label_of(self.columns.block.units.get(column.number, ""))
        return f"{column.heading} {below}".strip()

    def heading_of(self, column: Column) -> SizeHeading | None:
        return meaning_of(self.words_above(column)).size or meaning_of(column.heading).size

    def one(self, role: Role) -> Column | None:
        found = self._by_role.get(role, [])
        found = [column for column in found if self.columns.cells(column)] or found
        return self.columns.best(role, found) if found else None

    def areas_in(self, periods: Sequence[str]) -> list[Column]:
        """Return a column of areas for each period, headed as in "Area 2031". Without one for each, return none."""
        found = [
            [
                one
                for one in self._by_role.get(Role.AREA, [])
                if set(words_of(period)) <= set(words_of(self.words_above(one)))
            ]
            for period in periods
        ]
        return [column for (column,) in found] if len(periods) > 1 and all(len(own) == 1 for own in found) else []

    def has(self, *roles: Role) -> bool:
        return all(role in self._by_role for role in roles)

    @property
    def known(self) -> list[Column]:
        """The columns that have a size role, with the roles that `Columns` gave them."""
        numbers = {column.number for found in self._by_role.values() for column in found}
        return [column for column in self.columns.all if column.number in numbers]

    @property
    def has_sizes(self) -> bool:
        return self.has(Role.AREA) or self.has(Role.SIDES) or any(self.has(*roles) for roles in ALONG_X_AND_Y)

    @property
    def has_positions(self) -> bool:
        return self.has(Role.X, Role.Y) or self.has(Role.AT)

    def sides(self) -> tuple[Column, Column] | None:
        """Return the columns of the sides along x and along y."""
        if NO_COLUMN in (self._choices.get(Role.WIDTH), self._choices.get(Role.SIDES)):
            return None
        pairs = [(self.one(across), self.one(up)) for across, up in ALONG_X_AND_Y]
        whole = [(across, up) for across, up in pairs if across and up]
        if not whole:
            return None
        best = max(across.confidence + up.confidence for across, up in whole)
        whole = [(across, up) for across, up in whole if across.confidence + up.confidence == best]
        in_plan_view = [pair for pair in whole if pair[1].role is not Role.HEIGHT]
        if len(in_plan_view) > 1:
            titles = dict.fromkeys(self.columns.title(column) for pair in in_plan_view for column in pair)
            advice = f"Say which, as in {self.flag_for_sides(*whole[0])}"
            raise self.columns.block.error(f"any two of {listed(titles)} could be the sides. {advice}")
        return whole[0]

    def flag_for_sides(self, across: Column, up: Column) -> str:
        return f"--columns width={self.columns.reference(across)},height={self.columns.reference(up)}"

    def position(self) -> tuple[Column, Column] | None:
        """Return the columns of x and y."""
        if NO_COLUMN in (self._choices.get(Role.X), self._choices.get(Role.Y)):
            return None
        x, y = self.one(Role.X), self.one(Role.Y)
        if x and y:
            return x, y
        lone = x or y
        if lone and self.columns.has_numbers(lone):
            missing = Role.Y if x else Role.X
            fault = f"{self.columns.title(lone)} is one half of a position, but no column is the {missing}"
            advice = f"--columns {missing}=HEADING, or leave the positions out with --columns x={NO_COLUMN}"
            raise self.columns.block.error(f"{fault}. Name it with {advice}")
        return None
