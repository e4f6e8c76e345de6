"""`study`: many methods on many instances, saved run by run."""

import json
from collections.abc import Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from floorproof.errors import InputError, counted, notice
from floorproof.files import FilePath, digest_of, write_json
from floorproof.jobs.machine import cores
from floorproof.problems.common import fields
from floorproof.problems.common.base import FORMAT
from floorproof.reports.common.progress import live_progress
from floorproof.studies import workers
from floorproof.studies.orders import Order
from floorproof.studies.study_file import Case, read_study
from floorproof.studies.study_report import Study
from floorproof.validation import truth
from floorproof.validation.records import RunRecord, record_of
from floorproof.validation.reference import Reference
from floorproof.validation.rows import Row
from floorproof.validation.runs import Run
from floorproof.validation.scoring import score
from floorproof.version import __version__
from floorproof.vocabulary import Json

_MOST_PROCESSES = 1024


def study(
    source: FilePath,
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
        source: The study's TOML file, or the name of a bundled study.
        scheduler: The address of a Dask scheduler, whose workers then make the runs.
        processes: Or how many local workers make them. By default one for each core.
        folder: Where the runs are saved, and the tidy table as results.csv. By default NAME.runs beside the file.
        progress: Whether to show progress on a terminal.

    Returns:
        A row for each run, each instance's reference, and the statistics. After Ctrl-C, those that were finished.

    Raises:
        InputError: The file is wrong, the folder cannot be written, or the workers cannot be reached.
        Refusal: A built-in method cannot honour an option of the file.
    """
    if scheduler and processes:
        raise InputError("give either a scheduler or a number of local processes")
    processes = cores() if processes is None else fields.whole(processes, "processes", 1, _MOST_PROCESSES)
    name, default_folder, cases = read_study(source)
    store = _Store(Path(folder or default_folder))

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

    references = {}
    rows = []
    records = []
    for case in cases:
        references[case.label], own_rows, own_records = _scored(case, store.outcomes)
        rows += own_rows
        records += own_records
    found = Study(name, rows, references, store.folder, reused, len(store.missing(orders)), records)
    found.save(store.folder / "results.csv")
    return found


class _Store:
    """The outcomes of a study, each in a file that is named by its order's key."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.outcomes: dict[str, Json] = {}
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"{folder}: cannot be made: {error.strerror}") from None

    def load(self, orders: Sequence[Order]) -> None:
        """Load the saved outcomes. A missing or damaged one is computed again.

        So is a reference of another version, so that a false proof does not outlive the release that mends it.
        """
        other_runs = 0
        other_references = 0
        for order in orders:
            with suppress(OSError, ValueError, KeyError, TypeError):
                content = json.loads(self._path(order).read_text("utf-8"))
                _from_stored(content["outcome"])
                is_of_another_version = content.get("version") != _version()
                if is_of_another_version and "reference" in order.what:
                    other_references += 1
                else:
                    other_runs += is_of_another_version
                    self.outcomes[order.key] = content["outcome"]
        other = "of another version of floorproof"
        if other_runs:
            notice("another-version", f"{self.folder}: {counted(other_runs, 'run')} {other} will be kept.")
        if other_references:
            references = counted(other_references, "reference")
            notice("another-version", f"{self.folder}: {references} {other} will be computed again.")

    def missing(self, orders: Sequence[Order]) -> list[Order]:
        return [order for order in orders if order.key not in self.outcomes]

    def save(self, order: Order, outcome: Json) -> None:
        write_json(self._path(order), {"format": FORMAT, "version": _version(), "outcome": outcome})
        self.outcomes[order.key] = outcome

    def _path(self, order: Order) -> Path:
        return self.folder / f"{order.key}.json"


@cache
def _version() -> str:
    """Return the version with a digest of the source, since an update from git may leave the number as it is."""
    files = sorted(Path(__file__).parent.parent.rglob("*.py"), key=Path.as_posix)
    return f"{__version__}+{digest_of([file.read_text('utf-8') for file in files])}"


def _from_stored(outcome: Json) -> Reference | Run:
    """Turn a stored outcome into its object. A reference that failed is stored as a failed run."""
    return Reference(**outcome) if "kind" in outcome else Run(**outcome)


def _reference(case: Case, outcome: Json | None) -> Reference:
    found = None if outcome is None else _from_stored(outcome)
    if isinstance(found, Reference):
        return found
    if found is not None:
        notice("no-reference", f"{case.label}: its reference failed, so its runs have no gaps: {found.error}")
    return Reference("none", case.goal.minimize)


def _scored(case: Case, outcomes: Mapping[str, Json]) -> tuple[Reference, list[Row], list[RunRecord]]:
    """Score one instance's runs. They are stored as they happened, and their budgets are applied only here."""
    runs = [
        replace(Run(**outcomes[planned.order.key]), method=planned.method, seed=planned.seed).held_to(planned.budget)
        for planned in case.runs
        if planned.order.key in outcomes
    ]
    reference = truth.informed_by(runs, case.goal, _reference(case, outcomes.get(case.reference.key)))
    rows = score(case.instance, case.goal, reference, runs)
    records = [record_of(run, case.label, case.goal) for run in runs]
    return reference, [{"instance": case.label, "reference": reference.kind, **row} for row in rows], records
