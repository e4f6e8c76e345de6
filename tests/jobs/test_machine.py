"""What differs between machines, on files and mocks that stand for them."""

import sys
from types import SimpleNamespace

import pytest

from floorproof.errors import for_shell
from floorproof.jobs import machine

MB = 10**6
VERSION_1 = {
    "memory/job/memory.limit_in_bytes": 900 * MB,
    "memory/job/memory.usage_in_bytes": 700 * MB,
    "memory/job/memory.stat": f"inactive_file 1\ntotal_inactive_file {100 * MB}\n",
}
VERSION_2 = {"memory.max": 500 * MB, "memory.current": 250 * MB, "memory.stat": f"inactive_file {50 * MB}\n"}
NESTED = {f"job/{name}": value for name, value in VERSION_2.items()}
NESTED |= {"job/step/memory.max": "max", "job/step/memory.current": 1}


@pytest.mark.parametrize(
    ("groups", "files", "free"),
    [
        ("5:cpu,cpuacct:/\n4:memory:/job\n0::/\n", VERSION_1, 300 * MB),
        ("0::/\n", VERSION_2, 300 * MB),
        ("0::/seen/only/by/the/host\n", VERSION_2, 300 * MB),
        ("0::/job/step\n", NESTED, 300 * MB),
        ("0::/\n", {"memory.max": "max", "memory.current": 1}, 2000 * MB),
        ("", {}, 2000 * MB),
    ],
)
def test_the_memory_limit_of_a_container_counts(tmp_path, monkeypatch, groups, files, free):
    for name, content in (files | {"own": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(str(content))
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(machine.psutil, "virtual_memory", lambda: SimpleNamespace(available=2000 * MB))
    assert machine.free_memory() == free


def test_one_thread_reaches_accelerate(monkeypatch):
    modes = [0]
    library = SimpleNamespace(BLASGetThreading=lambda: modes[-1], BLASSetThreading=modes.append)
    monkeypatch.setattr(machine, "_accelerate", lambda: library)
    for count in (2, 1):
        with machine.blas_threads(count):
            assert modes[-1] == (count == 1)
    assert modes == [0, 1, 0]


@pytest.mark.parametrize(
    ("text", "posix", "windows"),
    [
        ("book.xlsx#Flows", "book.xlsx#Flows", "book.xlsx#Flows"),
        ("book.xlsx#Data!B4:H10", "'book.xlsx#Data!B4:H10'", "book.xlsx#Data!B4:H10"),
        ("my book.xlsx#R&D", "'my book.xlsx#R&D'", '"my book.xlsx#R&D"'),
        (r"C:\data\a.xlsx#A", r"'C:\data\a.xlsx#A'", r"C:\data\a.xlsx#A"),
    ],
)
def test_advice_is_quoted_for_the_shell(monkeypatch, text, posix, windows):
    for platform, expected in (("linux", posix), ("win32", windows)):
        with monkeypatch.context() as patch:
            patch.setattr(sys, "platform", platform)
            found = for_shell(text)
        assert found == expected
