"""Rows as tables and pictures. A gap is in percent only where the objective's zero means something."""

from collections.abc import Iterable, Mapping, Sequence

from floorproof.reports.common.document import Picture, Table
from floorproof.validation.rows import PAPERS_KEYS, Row, by_method, number_in, numbers_in, summaries

_DIGITS = 4  # significant ones. A longer whole number keeps all of its own

# Each column's key and heading. Where the heading ends in %, the key holds a share.
_COUNTS = {"runs": "runs", "solved": "solved"}
_RELATIVE_GAPS = {"best_gap": "best gap %", "mean_gap": "mean gap %", "worst_gap": "worst gap %"}
_ABSOLUTE_GAPS = {"best_absolute_gap": "best gap", "mean_absolute_gap": "mean gap", "worst_absolute_gap": "worst gap"}
_RELATIVE_TO_BEST = {"mean_gap_to_best": "mean to best known %"}
_ABSOLUTE_TO_BEST = {"mean_absolute_gap_to_best": "mean to best known"}
_TO_KNOWN = {"mean_gap_to_known": "mean to published %"}
_EFFORT = {
    "hits": "hits",
    "seconds_to_hit": "s to hit",
    "evaluations": "evaluations",
    "evaluations_are": "which are",
    "seconds": "seconds",
}
_AGAINST_THE_TRUTH = {
    "hypervolume_share": "hypervolume %",
    "least_hypervolume_share": "certain %",
    "exact_points": "exact points",
    "share_found": "of exact %",
    "igd_plus": "IGD+",
    "epsilon": "epsilon",
}
_OF_THE_PAPERS = {key: key.replace("_", " ") for key in PAPERS_KEYS}
_AMONG_THE_METHODS = {
    "joint_euclidean_distance": "euclidean distance",
    "joint_share": "joint share",
    "joint_least_sum": "least sum",
    "nadir_hypervolume": "nadir hypervolume",
    "adjacent_spacing": "adjacent spacing",
}


def rounded(number: float) -> float:
    if abs(number) >= 10 ** (_DIGITS - 1):
        return round(number)
    return float(f"{number:.{_DIGITS}g}")


def _by_unit(rows: Iterable[Row]) -> dict[str | None, list[Row]]:
    """Group the runs whose gaps can be averaged, by the objective in whose units they are. None means percent."""
    found: dict[str | None, list[Row]] = {}
    for row in rows:
        unit = None if row["true_zero"] else row["minimize"]
        found.setdefault(unit, []).append(row)
    return found


def summary_tables(rows: Sequence[Row]) -> list[Table]:
    tables = [_gap_table(unit, own) for unit, own in _by_unit(rows).items()]
    if any("hypervolume_share" in row for row in rows):
        tables.append(_table("Fronts, as means over the runs", _AGAINST_THE_TRUTH, rows))
        tables.append(_table("The papers' metrics, as means over the runs", _OF_THE_PAPERS, rows))
        tables.append(_table("As the double-row paper measures, among runs of one seed", _AMONG_THE_METHODS, rows))
    flagged = [row for row in rows if row["faults"]]
    if flagged:
        keys = [key for key in ("instance", "method", "seed") if key in flagged[0]]
        cells = [[*(row.get(key) for key in keys), row["faults"]] for row in flagged]
        tables.append(Table("Faults", [*keys, "fault"], cells))
    return tables


def _gap_table(unit: str | None, rows: Sequence[Row]) -> Table:
    gaps = _RELATIVE_GAPS if unit is None else _ABSOLUTE_GAPS
    if any(row["hit"] is None for row in rows):  # otherwise the best known solution is the optimum
        gaps = gaps | (_RELATIVE_TO_BEST if unit is None else _ABSOLUTE_TO_BEST)
    if numbers_in(rows, "gap_to_known"):
        gaps = gaps | _TO_KNOWN
    return _table("Gaps" if unit is None else f"Gaps, in units of {unit}", _COUNTS | gaps | _EFFORT, rows)


def _table(title: str, headings: Mapping[str, str], rows: Sequence[Row]) -> Table:
    def cell(summary: Mapping[str, object], key: str) -> object:
        if isinstance(summary.get(key), str):
            return summary[key]
        number = number_in(summary, key)
        factor = 100 if headings[key].endswith("%") else 1
        return None if number is None else rounded(factor * number)

    cells = [[summary["method"], *(cell(summary, key) for key in headings)] for summary in summaries(rows)]
    return Table(title, ["method", *headings.values()], cells)


def tidy_table(rows: Sequence[Row]) -> Table:
    fullest_first = sorted(rows, key=len, reverse=True)
    keys = list(dict.fromkeys(key for row in fullest_first for key in row))
    return Table("Runs", keys, [[row.get(key) for key in keys] for row in rows])


def gap_pictures(rows: Sequence[Row]) -> list[Picture]:
    pictures = []
    for unit, own in _by_unit(rows).items():
        if unit is None:
            pictures.append(spread_picture("gap in %", "gap", own, factor=100))
        else:
            pictures.append(spread_picture(f"gap in units of {unit}", "absolute_gap", own))
    return pictures


def spread_picture(axis: str, key: str, rows: Sequence[Row], factor: float = 1) -> Picture:
    from floorproof.reports.common.charts import spread_by_method

    samples = {method: [factor * number for number in numbers_in(own, key)] for method, own in by_method(rows).items()}
    return spread_by_method(axis, samples)
