"""The class `Study`: what `study` returns, and its report."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import TYPE_CHECKING, get_args

from floorproof.errors import InputError, counted, figure, located, notice
from floorproof.files import FilePath, atomic, check_output, write_json, write_text
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT
from floorproof.reports.common.document import Picture, Report, Table
from floorproof.reports.common.saving import IMAGE_SUFFIXES, save_report
from floorproof.results.reportable import Reportable
from floorproof.studies.choices import LATEX_SUFFIX, STUDY_SUFFIXES, Choices, PlotKind
from floorproof.studies.curves import Effort
from floorproof.studies.instance_table import InstanceTable
from floorproof.studies.packing import packed
from floorproof.studies.scores import Blocks, Scores, Statistic, main_metric
from floorproof.studies.statistics import Statistics, compare
from floorproof.validation import showing
from floorproof.validation.records import RunRecord
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row, summaries
from floorproof.vocabulary import Json

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes
    from pandas.io.formats.style import Styler

_MOST_INSTANCES_ON_A_PAGE = 24  # that get plots of their own in HTML
_PRINT_DPI = 300
_NO_CHOICES = Choices()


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
            "records": [{**run, "solutions": packed(run["solutions"])} for run in self.runs],
        }

    def table(
        self, metric: str = "objective", statistic: Statistic = "mean", *, styled: bool = False
    ) -> "pd.DataFrame | Styler":
        """Returns a table with a row for each instance and a column for each method.

        Args:
            metric: A key of `rows`, such as "objective", "gap", "hypervolume_share" or "seconds".
                Shares are given in percent.
            statistic: Of the seeds: "mean", "median", "best" or "worst". Runs without a value are left out.
            styled: Whether to return it as a paper shows it, as a pandas `Styler`: rounded, with the best in bold,
                proven optima marked, and the bounds and published values beside them.

        Raises:
            InputError: The metric or the statistic is unknown, or no run has the metric.
        """
        fields.choice(statistic, "statistic", get_args(Statistic))
        table = InstanceTable(Scores(self.rows, metric), self.references, statistic)
        return table.as_styled_frame() if styled else table.as_frame()

    def plot(
        self,
        ax: "Axes | None" = None,
        *,
        kind: PlotKind | None = None,
        instance: str | None = None,
        metric: str | None = None,
        blocks: Blocks = "runs",
        against: Effort | None = None,
        target: float | None = None,
    ) -> "Axes":
        """Draw one plot.

        Args:
            ax: Where to draw. Default: a new figure.
            kind: Which, as `plot` for `save`. Default: "runs".
            instance: As for `save`.
            metric: As for `save`.
            blocks: As for `save`.
            against: As for `save`.
            target: As for `save`.

        Returns:
            The axes that were drawn on.

        Raises:
            InputError: An option is wrong, or the runs do not allow this plot.
        """
        from floorproof.reports.common.canvas import draw_on

        choices = Choices(kind, metric, blocks, against, target)
        return draw_on(self._only(instance)._one_picture(choices), ax)

    def save(
        self,
        path: FilePath,
        *,
        plot: PlotKind | None = None,
        instance: str | None = None,
        metric: str | None = None,
        blocks: Blocks = "runs",
        against: Effort | None = None,
        target: float | None = None,
    ) -> None:
        """Write a file. A failure leaves any earlier file as it was.

        Args:
            path: Its ending chooses the form: .json, .txt, .csv, .xlsx, .html, .tex, .png, .svg or .pdf.
            plot: For an image: "runs", "profile", "critical-difference", "time-to-target", "convergence" or
                "attainment". By default a PDF has a page for every plot, and another image has the first.
            instance: The name of the one instance to show. Default: all.
            metric: The key of `rows` that tables, tests, profiles and ranks compare. Default: "hypervolume_share" for
                Pareto fronts, and otherwise "objective". LaTeX then has both.
            blocks: What tests, profiles and ranks pair: the "runs" with one instance and seed, or the means of the
                "instances".
            against: The axis of convergence and time to target: "evaluations", if all runs tell them, or "seconds".
            target: How near the best known value a run must get, in percent, or in the objective's units if it has no
                true zero. Default: the nearest of some round figures that half of one method's runs reach.

        Raises:
            InputError: The ending or an option is wrong, the runs do not allow the plot, or the file cannot be written.
        """
        path = check_output(path, STUDY_SUFFIXES)
        suffix = path.suffix.lower()
        choices = Choices(plot, metric, blocks, against, target)
        study = self._only(instance)
        if suffix == ".json":
            write_json(path, study.to_dict())
        elif suffix == LATEX_SUFFIX:
            with located(path):
                latex = study._as_latex(choices)
            write_text(path, latex)
        elif suffix in IMAGE_SUFFIXES:
            with located(path):
                image = study._as_image(choices, suffix[1:])
            with atomic(path) as draft:
                draft.write_bytes(image)
        else:
            save_report(study._report(replace(choices, plot=None)), path)

    def _only(self, instance: str | None) -> "Study":
        if instance is None:
            return self
        fields.choice(instance, "instance", self.references)
        rows = [row for row in self.rows if row["instance"] == instance]
        runs = [run for run in self.runs if run["instance"] == instance]
        return replace(self, rows=rows, runs=runs, references={instance: self.references[instance]})

    def _as_latex(self, choices: Choices) -> str:
        from floorproof.studies.latex_tables import as_latex

        if not self.rows:
            raise InputError("the study has no runs, so there are no tables")
        metrics = [choices.metric] if choices.metric else dict.fromkeys(["objective", main_metric(self.rows)])
        return as_latex(self.name, [Scores(self.rows, metric) for metric in metrics], self.references, choices.blocks)

    def _as_image(self, choices: Choices, form: str) -> bytes:
        from floorproof.reports.common.canvas import as_image, as_pdf

        if form == "pdf":
            return as_pdf(self._pictures(choices))
        return as_image(self._one_picture(choices), form, dpi=_PRINT_DPI)

    def _pictures(self, choices: Choices, most_instances: int | None = None) -> Iterator[Picture]:
        from floorproof.studies.plots import Plots

        return Plots(self.rows, self.runs, self.references, choices).chosen(most_instances)

    def _one_picture(self, choices: Choices) -> Picture:
        pictures = self._pictures(choices)
        first = next(pictures)
        if choices.plot and any(pictures):
            advice = "Choose an instance, or write a PDF, which gets a page for each."
            notice("several-plots", f"This is the first of several plots: {first.title}. {advice}")
        return first

    def _page_pictures(self, choices: Choices) -> list[Picture]:
        with suppress(InputError):  # a page is worth having without any
            return list(self._pictures(choices, _MOST_INSTANCES_ON_A_PAGE))
        return []

    def _report(self, choices: Choices = _NO_CHOICES) -> Report:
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
            make_tables=partial(self._tables, choices),
            make_data=partial(showing.tidy_table, self.rows),
            make_pictures=partial(self._page_pictures, choices),
            make_main_picture=partial(self._one_picture, choices),
        )

    def _tables(self, choices: Choices) -> list[Table]:
        scores = Scores(self.rows, choices.metric or main_metric(self.rows))
        has_true_zeros = all(row["true_zero"] for row in self.rows)
        shown = self.statistics if has_true_zeros else compare(self.rows, only_meaningful_gaps=True)
        parts: dict[str, Sequence[Mapping[str, object]]] = {
            "Means, with 95% confidence intervals": shown["means"],
            "Do the methods differ? (p-values)": shown["tests"],
            "Pair by pair (p-values; better at 0.05 by Wilcoxon's test with Holm's correction)": shown["pairs"],
        }
        return [
            self._reference_table(),
            InstanceTable(scores, self.references, "mean").as_report_table(),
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


def _statistics_table(title: str, records: Sequence[Mapping[str, object]]) -> Table:
    def shown(cell: object) -> object:
        return showing.rounded(cell) if isinstance(cell, float) else cell

    columns = [key.replace("_", " ") for key in records[0]]
    return Table(title, columns, [[shown(cell) for cell in record.values()] for record in records])
