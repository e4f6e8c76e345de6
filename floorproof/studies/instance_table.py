"""The table of a paper: instances as rows and methods as columns, with the best in bold and proven optima marked."""

import math
from collections.abc import Mapping, Sequence
from decimal import ROUND_FLOOR, ROUND_HALF_EVEN, Decimal
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.reports.common.document import Table
from floorproof.studies.scores import Scores, Statistic
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row

if TYPE_CHECKING:
    import pandas as pd
    from pandas.io.formats.style import Styler

OPTIMAL, BEATS_KNOWN, FLAGGED = "*", "‡", "†"
NO_VALUE = "–"
_OBJECTIVE_DIGITS = 6  # significant ones. A longer whole number keeps all of its own
_OTHER_DIGITS = 4
_PERCENT_DECIMALS = 2
_PLAIN_RANGE = 1e-4, 1e15  # a row of numbers outside it has powers of ten


class Entry(NamedTuple):
    """What one cell holds."""

    value: float | None
    text: str
    deviation: str = ""  # the standard deviation over the seeds, beside a mean
    is_best: bool = False
    marks: str = ""
    lacking: int = 0  # how many of its runs have no value


class InstanceTable:
    """One statistic of one metric over the seeds. Beside objectives stands what is proven and what is published."""

    def __init__(self, scores: Scores, references: Mapping[str, Reference], statistic: Statistic) -> None:
        self.scores = scores
        self.statistic = statistic
        self.references = {name: references[name] for name in scores.instances}
        self.has_seeds = len({row["seed"] for row in scores.rows}) > 1
        self.title = f"{statistic} {scores.words}" if self.has_seeds else scores.words
        if scores.metric == "hit":  # its words already name the mean
            self.title = scores.words
        self.title = self.title[0].upper() + self.title[1:]

        values = {name: self._values(name) for name in scores.instances}
        beside = {name: _reference_values(references[name]) for name in scores.instances}
        columns = ("optimum", "bound", "published") if scores.metric == "objective" else ()
        self.reference_columns = [key for key in columns if any(key in found for found in beside.values())]
        numbers = [[*values[name], *map(beside[name].get, self.reference_columns)] for name in scores.instances]

        self.reference_entries: dict[str, list[Entry]] = {}
        self.entries: dict[str, list[Entry]] = {}
        for name, style in zip(scores.instances, _number_styles(numbers, scores)):
            self.reference_entries[name] = [
                _reference_entry(key, beside[name], style) for key in self.reference_columns
            ]
            self.entries[name] = self._entries(name, values[name], style)

    def _values(self, instance: str) -> list[float | None]:
        scores = self.scores
        return [scores.summary(scores.values(instance, method), self.statistic) for method in scores.methods]

    def _entries(self, instance: str, values: Sequence[float | None], style: "_NumberStyle") -> list[Entry]:
        """The best is the best as printed, among the methods that have a value in the largest share of their runs."""
        entries = []
        standings = []
        for method, value in zip(self.scores.methods, values):
            runs = self.scores.runs(instance, method)
            found = self.scores.values(instance, method)
            lacking = len(runs) - len(found)
            flag = FLAGGED if any(run["status"] in ("flagged", "failed") for run in runs) else ""
            if value is None:
                entries.append(Entry(None, NO_VALUE, marks=flag))
                standings.append((math.inf, math.inf))
                continue
            has_deviation = self.statistic == "mean" and len(found) > 1 and self.scores.metric != "hit"
            deviation = style.text(float(np.std(found, ddof=1))) if has_deviation else ""
            marks = self._marks(instance, value, runs) + flag
            entries.append(Entry(value, style.text(value), deviation, marks=marks, lacking=lacking))
            share_lacking = 0 if self.statistic == "best" else lacking / len(runs)
            standings.append((share_lacking, self.scores.sign * float(style.rounded(value))))
        has_rivals = len(entries) > 1
        return [
            entry._replace(is_best=has_rivals and entry.value is not None and standing == min(standings))
            for entry, standing in zip(entries, standings)
        ]

    def _marks(self, instance: str, value: float, runs: Sequence[Row]) -> str:
        """Mark what the runs' own verdicts bear out, so that no rounding makes a value optimal."""
        if self.scores.metric != "objective" and "gap" not in self.scores.metric:
            return ""
        misses = [0.0 if run["hit"] else 1.0 for run in runs]
        is_optimal = self.scores.summary(misses, self.statistic) == 0
        known = self.references[instance].known
        is_below_known = known is not None and value < known - OPTIMALITY_GAP * abs(known)
        beats_known = (
            self.scores.metric == "objective" and is_below_known and any(run.get("beats_known") for run in runs)
        )
        return OPTIMAL * is_optimal + BEATS_KNOWN * beats_known

    def _rows(self) -> list[list[Entry]]:
        return [[*self.reference_entries[name], *self.entries[name]] for name in self.scores.instances]

    def as_report_table(self) -> Table:
        columns = ["instance", *self.reference_columns, *self.scores.methods]
        rows = [[name, *map(_shown_number, entries)] for name, entries in zip(self.scores.instances, self._rows())]
        return Table(f"{self.title}, by instance", columns, rows)

    def as_frame(self) -> "pd.DataFrame":
        import pandas as pd

        values = [[entry.value for entry in entries] for entries in self.entries.values()]
        index = pd.Index(self.scores.instances, name="instance")
        return pd.DataFrame(values, index=index, columns=pd.Index(self.scores.methods, name="method"), dtype=float)

    def as_styled_frame(self) -> "Styler":
        import pandas as pd

        rows = self._rows()
        groups = ["reference"] * len(self.reference_columns) + [self.title] * len(self.scores.methods)
        columns = pd.MultiIndex.from_arrays([groups, [*self.reference_columns, *self.scores.methods]])
        texts = [[_as_text(entry) for entry in entries] for entries in rows]
        weights = [["font-weight: bold" if entry.is_best else "" for entry in entries] for entries in rows]
        frame = pd.DataFrame(texts, index=pd.Index(self.scores.instances, name="instance"), columns=columns)
        styled = frame.style.apply(lambda _: np.array(weights).reshape(frame.shape), axis=None)
        return styled.format_index(escape="html", axis="index").format_index(escape="html", axis="columns")


def _shown_number(entry: Entry) -> float | None:
    return None if entry.value is None else float(entry.text.replace(",", ""))


def _as_text(entry: Entry) -> str:
    deviation = f" ± {entry.deviation}" if entry.deviation else ""
    lacking = f" ({entry.lacking})" if entry.lacking else ""
    return f"{entry.text}{entry.marks}{deviation}{lacking}"


def _reference_values(reference: Reference) -> dict[str, float | None]:
    """Return what is known of an instance, by column. An optimum of None says that there is no solution."""
    found: dict[str, float | None] = {}
    if reference.optimum is not None or reference.kind == "infeasible":
        found["optimum"] = reference.optimum
    elif reference.bound is not None:
        found["bound"] = reference.bound
    if reference.known is not None:
        found["published"] = reference.known
    return found


def _reference_entry(column: str, values: Mapping[str, float | None], style: "_NumberStyle") -> Entry:
    value = values.get(column)
    if value is None:
        return Entry(None, "infeasible" if column in values else NO_VALUE)
    return Entry(value, style.text(value, ROUND_FLOOR if column == "bound" else ROUND_HALF_EVEN))  # still a bound


class _NumberStyle(NamedTuple):
    """How the numbers of one row are rounded and written."""

    decimals: int
    has_exponent: bool = False

    def rounded(self, value: float, rounding: str = ROUND_HALF_EVEN) -> Decimal:
        units = Decimal(repr(float(value))).scaleb(self.decimals).to_integral_value(rounding)
        return (units + 0).scaleb(-self.decimals)  # never -0

    def text(self, value: float, rounding: str = ROUND_HALF_EVEN) -> str:
        number = self.rounded(value, rounding)
        if self.has_exponent:
            return f"{number.normalize():e}" if number else "0"
        return f"{abs(number) if number == 0 else number:,.{self.decimals}f}"


def _number_styles(rows: Sequence[Sequence[float | None]], scores: Scores) -> list[_NumberStyle]:
    """Give all rows as many decimals as any of them needs, but none more than its significant digits allow."""
    if scores.is_percentage:
        return [_NumberStyle(_PERCENT_DECIMALS)] * len(rows)
    digits = _OBJECTIVE_DIGITS if scores.metric == "objective" else _OTHER_DIGITS
    widest = []
    needed = 0
    for row in rows:
        numbers = [number for number in row if number is not None]
        size = max(map(abs, numbers), default=0) or 1
        decimals = digits - 1 - math.floor(math.log10(size))
        is_plain = _PLAIN_RANGE[0] <= size < _PLAIN_RANGE[1]
        style = _NumberStyle(max(decimals, 0)) if is_plain else _NumberStyle(decimals, has_exponent=True)
        widest.append(style)
        if is_plain:
            needed = max([needed, *(len(style.text(number).partition(".")[2].rstrip("0")) for number in numbers)])
    return [style if style.has_exponent else _NumberStyle(min(style.decimals, needed)) for style in widest]
