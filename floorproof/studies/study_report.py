"""The class `Study`: what `study` returns, and its report."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path

from floorproof.errors import counted, figure
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.results.reportable import Reportable
from floorproof.studies.statistics import Statistics, compare
from floorproof.validation import showing
from floorproof.validation.records import RunRecord
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row, numbers_in, summaries
from floorproof.vocabulary import Json


@dataclass(frozen=True, repr=False)
class Study(Reportable):
    """The answer of `study`.

    Attributes:
        name: The study's title.
        rows: One dict for each run, as in a `Validation`, with its `instance` and the kind of its `reference`.
        references: For each instance by name, what its runs were measured against.
        folder: Where the runs are saved.
        reused: How many of the runs were already saved there.
        missing: How many runs and references Ctrl-C kept from being made.
        runs: For each of `rows`, the run's solutions, its history of improvements, and where it was made.
        remarks: What the report points out, such as a run that beats a known value.
    """

    name: str
    rows: list[Row]
    references: dict[str, Reference]
    folder: Path
    reused: int
    missing: int
    runs: list[RunRecord] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @cached_property
    def statistics(self) -> Statistics:
        """For each metric: the `means` with their intervals, `tests` across all methods, and tests of their `pairs`."""
        return compare(self.rows)

    def to_dict(self) -> Json:
        """Returns the content of its JSON file."""
        return {
            "format": FORMAT,
            "study": self.name,
            "missing": self.missing,
            "references": {label: fields.plain(vars(reference)) for label, reference in self.references.items()},
            "methods": summaries(self.rows),
            "statistics": self.statistics,
            "remarks": self.remarks,
            "runs": self.rows,
            "records": self.runs,
        }

    def _report(self) -> Report:
        runs = counted(len(self.rows), "run")
        instances = counted(len(self.references), "instance")
        faulty = [row for row in self.rows if row["faults"]]
        lines = [f"{self.reused:,} were already saved in {self.folder.name}.", *self.remarks]
        if self.missing:
            lines.append(f"Stopped by Ctrl-C with {self.missing:,} to go. Start it again to go on.")
        return Report(
            f"Study {self.name}",
            f"{runs} on {instances}, {len(faulty)} of them failed or flagged.",
            lines,
            make_tables=self._tables,
            make_data=partial(showing.tidy_table, self.rows),
            make_pictures=self._pictures,
        )

    def _tables(self) -> list[Table]:
        has_true_zeros = all(row["true_zero"] for row in self.rows)
        shown = self.statistics if has_true_zeros else compare(self.rows, only_meaningful_gaps=True)
        parts: dict[str, Sequence[Mapping[str, object]]] = {
            "Means, with 95% confidence intervals": shown["means"],
            "Do the methods differ? (p-values)": shown["tests"],
            "Pair by pair (p-values; better at 0.05 by Wilcoxon's test with Holm's correction)": shown["pairs"],
        }
        return [
            self._reference_table(),
            *showing.summary_tables(self.rows),
            *(_statistics_table(title, records) for title, records in parts.items() if records),
        ]

    def _reference_table(self) -> Table:
        columns = ["instance", "measured against"]
        cells = [[label, str(reference)] for label, reference in self.references.items()]
        corners = [reference.corner for reference in self.references.values()]
        if any(corners):
            columns.append("hypervolumes reach to")
            for row, corner in zip(cells, corners):
                row.append(" and ".join(map(figure, corner or ())))
        return Table("References", columns, cells)

    def _pictures(self) -> list[Picture]:
        pictures = showing.gap_pictures([row for row in self.rows if row["absolute_gap"] is not None])
        if numbers_in(self.rows, "hypervolume_share"):
            pictures.insert(0, showing.spread_picture("hypervolume in %", "hypervolume_share", self.rows, factor=100))
        return pictures


def _statistics_table(title: str, records: Sequence[Mapping[str, object]]) -> Table:
    def shown(cell: object) -> object:
        return showing.rounded(cell) if isinstance(cell, float) else cell

    columns = [key.replace("_", " ") for key in records[0]]
    return Table(title, columns, [[shown(cell) for cell in record.values()] for record in records])
