"""Rows as tables and pictures. A gap is in percent only where the objective's zero means something."""

from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

from floorproof.errors import figure
from floorproof.reports.common.document import Picture, Table
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row, by_method, number_in, numbers_in, summaries

_DIGITS = 4  # significant ones. A longer whole number keeps all of its own


class Column(NamedTuple):
    key: str
    heading: str
    in_percent: bool = False  # the key holds a share

    @property
    def title(self) -> str:
        return f"{self.heading} %" if self.in_percent else self.heading

    def scaled(self, number: float) -> float:
        return 100 * number if self.in_percent else number

    def cell(self, row: Mapping[str, object]) -> float | None:
        number = number_in(row, self.key)
        return None if number is None else rounded(self.scaled(number))


_COUNTS = Column("runs", "runs"), Column("solved", "solved")
_RELATIVE_GAPS = (
    Column("best_gap", "best gap", in_percent=True),
    Column("mean_gap", "mean gap", in_percent=True),
    Column("worst_gap", "worst gap", in_percent=True),
)
_ABSOLUTE_GAPS = (
    Column("best_absolute_gap", "best gap"),
    Column("mean_absolute_gap", "mean gap"),
    Column("worst_absolute_gap", "worst gap"),
)
_RELATIVE_TO_BEST = Column("mean_gap_to_best", "mean to best known", in_percent=True)
_ABSOLUTE_TO_BEST = Column("mean_absolute_gap_to_best", "mean to best known")
_EFFORT = (
    Column("hits", "hits"),
    Column("seconds_to_hit", "s to hit"),
    Column("evaluations", "evaluations"),
    Column("seconds", "seconds"),
)
HYPERVOLUME = Column("hypervolume_share", "hypervolume", in_percent=True)
_AGAINST_THE_TRUTH = (
    HYPERVOLUME,
    Column("least_hypervolume_share", "certain", in_percent=True),
    Column("exact_points", "exact points"),
    Column("share_found", "of exact", in_percent=True),
    Column("igd_plus", "IGD+"),
    Column("epsilon", "epsilon"),
)
_OF_THE_PAPERS = (
    Column("solutions", "solutions"),
    Column("spacing", "spacing"),
    Column("spread", "spread"),
    Column("euclidean_distance", "euclidean distance"),
    Column("purity", "purity"),
    Column("least_sum", "least sum"),
)
_AMONG_THE_METHODS = (
    Column("joint_euclidean_distance", "euclidean distance"),
    Column("joint_share", "joint share"),
    Column("joint_least_sum", "least sum"),
    Column("nadir_hypervolume", "nadir hypervolume"),
    Column("adjacent_spacing", "adjacent spacing"),
)


def rounded(number: float) -> float:
    if abs(number) >= 10 ** (_DIGITS - 1):
        return round(number)
    return float(f"{number:.{_DIGITS}g}")


def corner_in_words(objectives: Sequence[str] | None, reference: Reference) -> str | None:
    if objectives is None or reference.corner is None:
        return None
    return " and ".join(f"{name} {figure(value)}" for name, value in zip(objectives, reference.corner))


def _by_unit(rows: Iterable[Row]) -> dict[str | None, list[Row]]:
    """Group the runs whose gaps can be averaged, by the objective in whose units they are. None means percent."""
    found: dict[str | None, list[Row]] = {}
    for row in rows:
        unit = None if row["true_zero"] else row["minimize"]
        found.setdefault(unit, []).append(row)
    return found


def summary_tables(rows: Sequence[Row]) -> list[Table]:
    tables = [_gap_table(unit, own) for unit, own in _by_unit(rows).items()]
    if any(HYPERVOLUME.key in row for row in rows):
        tables.append(_table("Fronts, as means over the runs", _AGAINST_THE_TRUTH, rows))
        tables.append(_table("The papers' metrics, as means over the runs", _OF_THE_PAPERS, rows))
        tables.append(_table("As the double-row paper measures, among runs of one seed", _AMONG_THE_METHODS, rows))
    flagged = [row for row in rows if row["faults"]]
    if flagged:
        tables.append(_fault_table(flagged))
    return tables


def _gap_table(unit: str | None, rows: Sequence[Row]) -> Table:
    if unit is None:
        title = "Gaps"
        gaps = [*_RELATIVE_GAPS, _RELATIVE_TO_BEST]
    else:
        title = f"Gaps, in units of {unit}"
        gaps = [*_ABSOLUTE_GAPS, _ABSOLUTE_TO_BEST]
    if all(row["hit"] is not None for row in rows):
        gaps.pop()  # the best known solution is the optimum, so its column would say nothing new
    return _table(title, [*_COUNTS, *gaps, *_EFFORT], rows)


def _table(title: str, columns: Sequence[Column], rows: Sequence[Row]) -> Table:
    cells = [[summary["method"], *(column.cell(summary) for column in columns)] for summary in summaries(rows)]
    return Table(title, ["method", *(column.title for column in columns)], cells)


def _fault_table(flagged: Sequence[Row]) -> Table:
    keys = [key for key in ("instance", "method", "seed") if key in flagged[0]]
    cells = [[*(row.get(key) for key in keys), row["faults"]] for row in flagged]
    return Table("Faults", [*keys, "fault"], cells)


def tidy_table(rows: Sequence[Row]) -> Table:
    fullest_first = sorted(rows, key=len, reverse=True)
    keys = list(dict.fromkeys(key for row in fullest_first for key in row))
    return Table("Runs", keys, [[row.get(key) for key in keys] for row in rows])


def gap_pictures(rows: Sequence[Row]) -> list[Picture]:
    pictures = []
    for unit, own in _by_unit(rows).items():
        if unit is None:
            pictures.append(spread_picture("gap in %", Column("gap", "gap", in_percent=True), own))
        else:
            pictures.append(spread_picture(f"gap in units of {unit}", Column("absolute_gap", "gap"), own))
    return pictures


def spread_picture(axis: str, column: Column, rows: Sequence[Row]) -> Picture:
    from floorproof.reports.common.charts import spread_by_method

    samples = {
        method: [column.scaled(number) for number in numbers_in(own, column.key)]
        for method, own in by_method(rows).items()
    }
    return spread_by_method(axis, samples)
