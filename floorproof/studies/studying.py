"""`study`: many methods on many instances, saved run by run."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from pathlib import Path
from typing import cast

from floorproof.errors import InputError, counted, notice
from floorproof.files import FilePath
from floorproof.jobs.machine import cores
from floorproof.problems.common import fields
from floorproof.reports.common.progress import live_progress
from floorproof.studies import against_known, workers
from floorproof.studies.packing import unpacked
from floorproof.studies.store import Store, from_stored
from floorproof.studies.study_file import Case, read_study
from floorproof.studies.study_report import Study
from floorproof.validation import environment, truth
from floorproof.validation.records import RunRecord, record_of
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row
from floorproof.validation.runs import Run
from floorproof.validation.scoring import score
from floorproof.vocabulary import Json, Raw

_MOST_PROCESSES = 1024


def study(
    source: FilePath | Mapping[str, Raw],
    *,
    scheduler: str | None = None,
    processes: int | None = None,
    folder: FilePath | None = None,
    progress: bool = False,
) -> Study:
    """Run many methods on many instances, and compare them.

    Each finished run is saved at once, and is never made again. So a study that was stopped goes on where it was. In a
    script, call this under ``if __name__ == "__main__":``, since it starts processes.

    Args:
        source: The study's TOML file, or the name of a bundled study. Or a dict with the keys of such a file, whose
            `instances` may also be objects, and whose `methods` may also be functions.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        processes: Or how many local workers make them. By default one for each core.
        folder: Where the runs are saved, and the tidy table as results.csv. By default NAME.runs, beside the file
            or, for a dict, in the working folder.
        progress: Whether to show progress on a terminal.

    Returns:
        A row for each run with its solutions and history, each instance's reference, and the statistics. After Ctrl-C,
        those that were finished.

    Raises:
        InputError: The file is wrong, the folder cannot be written, or the workers cannot be reached.
        Refusal: A built-in method cannot honour an option of the file.
    """
    if scheduler and processes:
        raise InputError("give either a scheduler or a number of local processes")
    processes = cores() if processes is None else fields.whole(processes, "processes", 1, _MOST_PROCESSES)
    name, default_folder, cases = read_study(source)
    store = Store(Path(folder or default_folder))

    run_orders = [planned.order for case in cases for planned in case.runs]
    orders = [*(case.reference for case in cases), *run_orders]
    distinct = list({order.key: order for order in orders}.values())
    store.load(distinct)
    reused = len(run_orders) - len(store.missing(run_orders))

    def state() -> tuple[float, str]:
        done = len(store.outcomes)
        return done / len(distinct), f"{done:,} of {len(distinct):,} runs and references"

    waiting = store.missing(distinct)
    outcomes = workers.on_cluster(waiting, scheduler) if scheduler else workers.locally(waiting, processes)
    with suppress(KeyboardInterrupt), closing(outcomes), live_progress(progress, state):
        for order, outcome in outcomes:
            store.save(order, outcome)

    found = _study_of(name, cases, store, reused, missing=len(store.missing(orders)))
    found.save(store.folder / "results.csv")
    return found


def _study_of(name: str, cases: Sequence[Case], store: Store, reused: int, missing: int) -> Study:
    has_known_values = any(case.known for case in cases)
    references = {}
    rows: list[Row] = []
    records: list[RunRecord] = []
    remarks: list[str] = []
    for case in cases:
        runs = list(_runs(case, store.outcomes))
        reference = truth.informed_by(runs, case.goal, _reference(case, store.outcomes.get(case.reference.key)))
        if case.known:
            reference = replace(reference, known=case.known.value, known_source=case.known.source or None)
        references[case.label] = reference
        for run, row in zip(runs, score(case.instance, case.goal, reference, runs)):
            to_known = against_known.compared(case, run) if has_known_values else {}
            rows.append(cast(Row, {"instance": case.label, "reference": reference.kind, **row, **to_known}))
            records.append(record_of(run, case.label, case.goal))
        remarks += against_known.remarks(case, reference, runs, store.folder)
    remarks += _environments(records)
    return Study(name, rows, references, store.folder, reused, missing, records, remarks)


def _environments(records: Sequence[RunRecord]) -> list[str]:
    counts = Counter(environment.in_words(record["environment"]) for record in records if record["environment"])
    return [f"{counted(count, 'run')} by {words}." for words, count in counts.items()]


def _reference(case: Case, outcome: Json | None) -> Reference:
    found = None if outcome is None else from_stored(outcome)
    if isinstance(found, Reference):
        return found
    if found is not None:
        notice("no-reference", f"{case.label}: its reference failed, so its runs have no gaps: {found.error}")
    return Reference("none", case.goal.minimize)


def _runs(case: Case, outcomes: Mapping[str, Json]) -> Iterator[Run]:
    """Yield one instance's runs. They are stored as they happened, and their budgets are applied only here."""
    for planned in case.runs:
        if planned.order.key in outcomes:
            # An earlier release did not store that our own methods' evaluations are counted.
            stored: Json = {"is_counted": planned.order.is_builtin} | outcomes[planned.order.key]
            stored["solutions"] = unpacked(stored.get("solutions", []))
            yield replace(Run(**stored), method=planned.method, seed=planned.seed).held_to(planned.budget)
