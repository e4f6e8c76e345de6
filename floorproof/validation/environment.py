"""The versions and the machine with which a run was made."""

import platform
import re
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path

import psutil

from floorproof.jobs.machine import cores
from floorproof.version import __version__
from floorproof.vocabulary import Json

_PACKAGES = ("numpy", "scipy", "numba", "pyomo", "highspy", "pyscipopt")


@cache
def environment() -> Json:
    versions = {"floorproof": __version__, "python": platform.python_version()}
    for package in _PACKAGES:
        with suppress(metadata.PackageNotFoundError):
            versions[package] = metadata.version(package)
    machine = {
        "processor": _processor(),
        "cores": cores(),
        "memory_gib": round(psutil.virtual_memory().total / 2**30),
        "system": platform.platform(),
    }
    return {"versions": versions, "machine": machine}


def _processor() -> str:
    with suppress(OSError):  # on Linux, `platform` knows only the architecture
        if model := re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()


def in_words(stated: Json) -> str:
    versions, machine = stated["versions"], stated["machine"]
    hardware = f"{machine['processor']}, {machine['cores']} cores, {machine['memory_gib']} GiB"
    return f"floorproof {versions['floorproof']} and Python {versions['python']} on {hardware}"
