"""What this process may use of its machine: memory, cores, and the threads of the linear algebra library."""

import ctypes
import math
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import psutil

# Containers and batch schedulers set their limits through Linux's control groups, which psutil does not see.
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")

_ACCELERATE = "/System/Library/Frameworks/Accelerate.framework/Accelerate"
_ACCELERATE_SINGLE_THREADED = 1


class _MemoryFiles(NamedTuple):
    controller: str  # its name in the list of a process's groups, and its folder
    limit: str
    usage: str
    reclaimable: str  # the line of memory.stat for cached files, which count as usage until memory is short


_VERSION_1 = _MemoryFiles("memory", "memory.limit_in_bytes", "memory.usage_in_bytes", "total_inactive_file")
_VERSION_2 = _MemoryFiles("", "memory.max", "memory.current", "inactive_file")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def free_memory() -> float:
    """Return the bytes that are free on the machine, and within each control group that holds this process."""
    in_groups = [_free_in(folder, files) for files in (_VERSION_1, _VERSION_2) for folder in _groups(files.controller)]
    return min([psutil.virtual_memory().available, *in_groups])


def _groups(controller: str) -> Iterator[Path]:
    """Yield the folders of this process's control group and its ancestors. In a container only the last exists."""
    with suppress(OSError, ValueError):
        for line in _OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                group = PurePosixPath(path.lstrip("/"))
                yield from (_GROUPS / controller / folder for folder in (group, *group.parents))


def _free_in(group: Path, files: _MemoryFiles) -> float:
    try:
        limit = int((group / files.limit).read_text())
        usage = int((group / files.usage).read_text())
    except (OSError, ValueError):  # there is no such group, or its limit is "max"
        return math.inf
    with suppress(OSError, ValueError, KeyError):
        statistics = dict(line.split() for line in (group / "memory.stat").read_text().splitlines())
        usage -= int(statistics[files.reclaimable])
    return max(0, limit - usage)


@contextmanager
def blas_threads(count: int) -> Iterator[None]:
    """Limit the threads of numpy's and scipy's linear algebra. Enter the block in the thread that does the work."""
    from threadpoolctl import threadpool_limits

    # threadpoolctl cannot reach Apple's Accelerate. That has a switch for each thread, between one thread and all.
    accelerate = _accelerate() if count == 1 else None
    with threadpool_limits(count):
        if accelerate is None:
            yield
            return
        previous = accelerate.BLASGetThreading()
        accelerate.BLASSetThreading(_ACCELERATE_SINGLE_THREADED)
        try:
            yield
        finally:
            accelerate.BLASSetThreading(previous)


def _accelerate() -> ctypes.CDLL | None:
    """Load Apple's Accelerate if it has the switch for threads, which came with macOS 15."""
    if sys.platform == "darwin":
        with suppress(OSError):
            library = ctypes.CDLL(_ACCELERATE)
            return library if hasattr(library, "BLASSetThreading") else None
    return None
