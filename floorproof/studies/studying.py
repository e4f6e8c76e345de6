"""`study`: many methods on many instances, saved run by run."""

import json
from contextlib import closing
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from floorproof.errors import InputError, counted, notice
from floorproof.files import FilePath, write_json
from floorproof.methods.settings import cores
from floorproof.problems import fields
from floorproof.problems.base import FORMAT
from floorproof.reports.document import Picture, Report, Table
from floorproof.reports.progress import live_progress
from floorproof.results.reportable import Reportable
from floorproof.studies import statistics, workers
from floorproof.studies.study_file import Case, Order, read_study
from floorproof.validation import scoring
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Run

_TITLES = {
    "means": "Means, with 95% confidence intervals",
    "tests": "Do the methods differ? (p-values)",
    "pairs": "Pair by pair (p-values; better at 0.05 by Wilcoxon's test with Holm's correction)",
}


@dataclass(frozen=True, repr=False)
class Study(Reportable):
    """The answer of `study`. `rows` has one entry for each run, and `reused` of them were already saved."""

    name: str
    rows: list[dict[str, Any]]
    references: dict[str, Reference]
    folder: Path
    reused: int
    missing: int  # runs that Ctrl-C kept from being made

    @cached_property
    def statistics(self) -> dict[str, list[dict[str, Any]]]:
        return statistics.compare(self.rows)

    def to_dict(self) -> dict[str, Any]:
        references = {label: fields.plain(vars(reference)) for label, reference in self.references.items()}
        head = {"format": FORMAT, "study": self.name, "missing": self.missing, "references": references}
        return head | {"methods": scoring.summaries(self.rows), "statistics": self.statistics, "runs": self.rows}

    def _report(self) -> Report:
        def tables() -> list[Table]:
            found = [
                Table(
                    "References",
                    ("instance", "measured against"),
                    [(label, str(known)) for label, known in self.references.items()],
                )
            ]
            found += scoring.summary_tables(self.rows)
            for part, rows in self.statistics.items():
                cells = [
                    [float(f"{cell:.4g}") if isinstance(cell, float) else cell for cell in row.values()] for row in rows
                ]
                found += [Table(_TITLES[part], [key.replace("_", " ") for key in row], cells) for row in rows[:1]]
            return found

        def pictures() -> list[Picture]:
            from floorproof.reports.charts import spread_by_method

            columns = {"hypervolume in %": "hypervolume_share", "gap in %": "gap"}
            samples = {axis: scoring.by_method(self.rows, column) for axis, column in columns.items()}
            return [
                spread_by_method(axis, {method: [100 * value for value in values] for method, values in sample.items()})
                for axis, sample in samples.items()
                if any(sample.values())
            ]

        faulty = sum(bool(row["faults"]) for row in self.rows)
        runs, instances = counted(len(self.rows), "run"), counted(len(self.references), "instance")
        headline = f"{runs} on {instances}, {faulty} of them failed or flagged."
        lines = [f"{self.reused:,} were already saved in {self.folder.name}."]
        lines += [f"Stopped by Ctrl-C with {self.missing:,} to go. Start it again to go on."] * bool(self.missing)
        return Report(f"Study {self.name}", headline, lines, tables, partial(scoring.tidy_table, self.rows), pictures)


def study(
    source: FilePath,
    *,
    scheduler: str | None = None,
    processes: int | None = None,
    folder: FilePath | None = None,
    progress: bool = False,
) -> Study:
    """Run the study in a TOML file, or a bundled one, in local `processes` or on a Dask `scheduler`.

    Each finished run is saved in `folder`, by default NAME.runs beside the file, and is never made again. The tidy
    table is written there too, as results.csv.
    """
    if scheduler and processes:
        raise InputError("give either a scheduler or a number of local processes")
    processes = cores() if processes is None else fields.whole(processes, "processes", 1, 1024)
    name, store, cases = read_study(source)
    store = Path(folder or store)
    try:
        store.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{store}: cannot be made: {error.strerror}") from None
    orders = [case.reference for case in cases] + [order for case in cases for *_, order in case.runs]
    done = {order.key: outcome for order in orders if (outcome := _saved(store, order)) is not None}
    reused = sum(order.key in done for order in orders[len(cases) :])
    todo = list({order.key: order for order in orders if order.key not in done}.values())
    total = len({order.key for order in orders})
    try:
        outcomes = workers.on_cluster(todo, scheduler) if scheduler else workers.locally(todo, processes)
        with (
            closing(outcomes),
            live_progress(progress, lambda: (len(done) / total, f"{len(done):,} of {total:,} runs and references")),
        ):
            for order, outcome in outcomes:
                write_json(store / f"{order.key}.json", {"format": FORMAT, "outcome": outcome})
                done[order.key] = outcome
    except KeyboardInterrupt:
        pass
    references = {case.label: _reference(case, done.get(case.reference.key)) for case in cases}
    rows = [row for case in cases for row in _rows(case, references[case.label], done)]
    found = Study(name, rows, references, store, reused, sum(order.key not in done for order in orders))
    found.save(store / "results.csv")
    return found


def _saved(store: Path, order: Order) -> dict[str, Any] | None:
    """A file that is missing or damaged is a run still to make."""
    try:
        outcome = json.loads((store / f"{order.key}.json").read_text("utf-8"))["outcome"]
        (Reference if "kind" in outcome else Run)(**outcome)
    except (OSError, ValueError, KeyError, TypeError):
        return None
    return outcome


def _reference(case: Case, outcome: dict[str, Any] | None) -> Reference:
    if outcome and outcome.get("error"):
        notice(f"{case.label}: its reference failed, so its runs have no gaps: {outcome['error']}")
    return Reference(**outcome) if outcome and "kind" in outcome else Reference("none", case.goal.minimize)


def _rows(case: Case, reference: Reference, done: dict[str, dict[str, Any]]) -> list[dict[str, Any]]:
    runs = [
        replace(Run(**done[order.key]), method=method, seed=seed)
        for method, seed, order in case.runs
        if order.key in done
    ]
    return [
        {"instance": case.label, "reference": reference.kind} | row
        for row in scoring.score(case.instance, case.goal, reference, runs)
    ]
