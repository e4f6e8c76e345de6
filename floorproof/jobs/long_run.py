"""What a long proof may have beside its job: a checkpoint, a cluster, and a certificate to write."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from floorproof.jobs.cluster import Client

if TYPE_CHECKING:
    from floorproof.jobs.checkpoint import Checkpoint


@dataclass
class LongRun:
    """A tree that has one refuses no search for its length, since the work is kept or shared."""

    checkpoint: "Checkpoint | None" = None
    client: Client = None  # it becomes None if the cluster is lost
    certificate: Path | None = None
    has_had_a_tree: bool = False
