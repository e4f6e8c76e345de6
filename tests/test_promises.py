"""Public names keep working, and stored files keep opening."""

import dataclasses
import inspect
import json
import shutil
from pathlib import Path

import pytest

import floorproof as fp
from floorproof import catalog, linearizations
from floorproof.cli import commands
from floorproof.validation import metrics

HERE = Path(__file__).parent
STORED = HERE / "stored"
# Instances have further members that only the methods use.
OF_INSTANCES = {"problem", "objectives", "replace", "to_dict", "from_dict", "distances", "matrices", "moments"}
OF_INSTANCES |= {"dominant_index", "dominant_probability", "pair_flow", "pair_safety", "routes", "capacity", "demand"}


def surface():
    for module in (fp, linearizations, metrics):
        for name in module.__all__:
            item, path = getattr(module, name), f"{module.__name__}.{name}"
            yield path
            if inspect.isfunction(item):
                for place, entry in enumerate(inspect.signature(item).parameters.values()):
                    where = "keyword" if entry.kind > entry.POSITIONAL_OR_KEYWORD else place
                    yield f"{path}({where}: {entry.name}" + (
                        ")" if entry.default is entry.empty else f"={entry.default!r})"
                    )
            elif not issubclass(item, Exception):
                members = set(dir(item)) & OF_INSTANCES if issubclass(item, fp.Instance) else set(dir(item))
                members |= (
                    {field.name for field in dataclasses.fields(item)} if dataclasses.is_dataclass(item) else set()
                )
                members |= {"instance", "objectives", "proven"} if item is fp.Solution else set()
                yield from (f"{path}.{member}" for member in sorted(members) if not member.startswith("_"))
    for name, command in sorted(commands.commands.items()):
        yield from (
            f"floorproof {name} {flag if flag.startswith('-') else '<' + flag + '>'}"
            for option in command.params
            for flag in option.opts
        )
    for problem, row in catalog.PROBLEMS.items():
        yield from (f"{problem} {word}" for word in (*row.methods, *row.formulations))
    yield from (f"example {name}" for name in fp.examples())


def test_the_public_surface():
    """Add to surface.txt on purpose. Never take a line from it."""
    assert sorted(surface()) == (HERE / "surface.txt").read_text().splitlines()


@pytest.mark.parametrize("problem", catalog.PROBLEMS)
def test_stored_instances_and_results_open(problem):
    instance = fp.load(STORED / f"{problem}.json")
    assert instance.problem == problem and fp.load(STORED / f"{problem}.xlsx") == instance
    result = fp.load_result(instance, STORED / f"{problem}.result.json")
    assert result.status == "optimal" and result.objective == pytest.approx(fp.solve(instance).objective)
    if len(instance.objectives) > 1:
        front = fp.load_result(instance, STORED / f"{problem}.front.json")
        assert front.points == sorted(front.points) and front.solutions and "point" in front.summary()


def test_a_stored_study_resumes(tmp_path, caplog, noticed):
    for name in ("study.toml", "static-layout.json"):
        shutil.copy(STORED / name, tmp_path)
    shutil.copytree(STORED / "study-runs", tmp_path / "study.runs")
    study = fp.study(tmp_path / "study.toml")
    assert study.reused == len(study.rows) == 4 and {row["reference"] for row in study.rows} == {"complete front"}
    assert "another-version" in noticed and "4 runs" in caplog.text and "1 reference" in caplog.text


def test_only_this_versions_references_are_believed(tmp_path):
    (tmp_path / "s.toml").write_text('instances = ["chen-sha-6"]\nmethods = ["oracle"]\nseeds = 1\nminimize = "flow"\n')
    fp.study(tmp_path / "s.toml", processes=1)
    (path,) = (path for path in (tmp_path / "s.runs").glob("*.json") if '"kind"' in path.read_text())
    content = json.loads(path.read_text())
    content["outcome"]["optimum"] = 192
    for version, optimum in ((content["version"], 192), ("0.9", 184)):
        path.write_text(json.dumps(content | {"version": version}))
        study = fp.study(tmp_path / "s.toml", processes=1)
        assert (study.reused, study.references["chen-sha-6"].optimum) == (1, optimum)
