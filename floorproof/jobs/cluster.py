"""The connection to a Dask cluster, which studies and search trees share."""

from typing import Any, TypeAlias

from floorproof.errors import InputError, notice

Client: TypeAlias = Any  # a distributed.Client, which is an optional dependency

_CONNECTION_TIME = 10  # seconds to wait for a scheduler


def connect(address: str, needs_workers: bool = True) -> Client:
    """Return a client, which the caller must close. Its workers need floorproof, but no shared disk."""
    try:
        import distributed
    except ImportError:
        raise InputError("--scheduler needs Dask. Install floorproof with its extra `cluster`") from None
    try:
        client = distributed.Client(address, timeout=_CONNECTION_TIME, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address}: {error}") from None
    if needs_workers and not client.nthreads():
        notice("no-worker", f"The scheduler has no worker yet. Start one with: dask worker {address} --nthreads 1")
    return client
