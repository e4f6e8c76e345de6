"""At the stated limits, output is summarised, announced or refused."""

import pytest

import floorproof as fp
from floorproof import files
from floorproof.api import exporting
from floorproof.instances.dynamic_layout.generator import file_bytes


def test_a_long_answer_is_summarised(tmp_path):
    shop = fp.generate("cell-formation", size=20, parts=130, periods=30)
    result = fp.solve(shop, method="nsga2", evaluations=1)
    lines = result.summary().splitlines()
    assert len(lines) < 1700 and "more tables" in lines[-1]
    assert len(result.to_frame()) > len(lines)
    titles = [inset.get_title("left") for inset in result.plot().child_axes]
    assert "the first 120 of 130 parts" in titles[1]


def test_an_instance_that_could_not_be_read_is_not_generated(cli, tmp_path, monkeypatch):
    assert cli("generate", "dynamic-layout", "--size", 60, "--periods", 4, "--out", "a.json").status == 0
    assert (tmp_path / "a.json").stat().st_size == pytest.approx(file_bytes(60, 4), rel=0.05)
    monkeypatch.setattr(fp, "generate", pytest.fail)
    outcome = cli("generate", "dynamic-layout", "--size", 500, "--periods", 100, "--out", "b.json")
    assert outcome.status == 2 and "50 MB" in outcome.err


def test_large_files_are_announced(cli, monkeypatch):
    assert cli("export", "chen-sha-6", "--out", "a.lp").err == "Wrote a.lp.\n"
    monkeypatch.setattr(exporting, "_LARGE_BYTES", 1000)
    assert "large-model" in cli("export", "chen-sha-6", "--out", "a.lp").noticed
    plant = fp.load("chen-sha-6")
    monkeypatch.setattr(fp, "load", lambda *_, **__: plant)
    monkeypatch.setattr(files, "MAX_FILE_BYTES", 100)
    assert "large-file" in cli("export", "chen-sha-6", "--out", "a.json").noticed
