"""The folder in which a study keeps its runs and references."""

import json
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from floorproof.errors import InputError, counted, notice
from floorproof.files import digest_of, write_json
from floorproof.problems.common.base import FORMAT
from floorproof.studies.orders import Order
from floorproof.validation.reference import Reference
from floorproof.validation.runs import Run
from floorproof.version import __version__
from floorproof.vocabulary import Json


class Store:
    """The outcomes of a study, each in a file that is named by its order's key."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.outcomes: dict[str, Json] = {}
        make_folder(folder)

    def load(self, orders: Sequence[Order]) -> None:
        """Load the saved outcomes. A missing or damaged one is computed again.

        So is a reference of another version, so that a false proof does not outlive the release that mends it.
        """
        other_runs = 0
        other_references = 0
        for order in orders:
            with suppress(OSError, ValueError, KeyError, TypeError):
                content = json.loads(self._path(order).read_text("utf-8"))
                from_stored(content["outcome"])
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


def from_stored(outcome: Json) -> Reference | Run:
    """Turn a stored outcome into its object. A reference that failed is stored as a failed run."""
    return Reference(**outcome) if "kind" in outcome else Run(**outcome)


def make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot be made: {error.strerror}") from None
