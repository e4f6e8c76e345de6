import gc
import json
import os
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

from benchmarks import harness
from floorproof.cli import main
from floorproof.errors import LOGGER

gc.set_threshold(50_000, 20, 20)  # a worker keeps millions of objects, which frequent collections would scan in vain
os.environ.setdefault("MPLBACKEND", "agg")
settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


class Outcome(NamedTuple):
    status: int
    out: str
    err: str
    noticed: list[str]  # the codes of the notices

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def noticed():
    """The codes of the notices given so far, in order."""
    codes = []

    def keep(record):
        codes.append(record.code)
        return True

    LOGGER.addFilter(keep)
    yield codes
    LOGGER.removeFilter(keep)


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch, noticed):
    """Runs the command line in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        capsys.readouterr()
        earlier = len(noticed)
        try:
            with pytest.raises(SystemExit) as ended:
                main([str(argument) for argument in arguments])
        finally:
            LOGGER.handlers, LOGGER.propagate = [], True
        return Outcome(ended.value.code, *capsys.readouterr(), noticed[earlier:])

    return run


@pytest.fixture(scope="session")
def public():
    folder = os.environ.get("FLOORPROOF_BENCHMARKS")
    if not folder:
        pytest.skip("FLOORPROOF_BENCHMARKS does not name the public benchmark sets")
    return Path(folder).resolve()


@pytest.fixture(scope="session")
def known(public):
    """The known values that have no condition, by the instance's name."""
    return harness.known()
