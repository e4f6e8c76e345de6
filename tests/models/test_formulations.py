"""Formulations refuse what they do not model, and are right without their reductions."""

import math

import pytest

import floorproof as fp
from floorproof import catalog
from floorproof.methods import running
from floorproof.models.family import Use
from floorproof.problems.common.base import Instance
from floorproof.problems.common.features import without_reductions
from tests.support import enumeration
from tests.support.tiny import some_seeds, tiny


@pytest.fixture
def with_a_new_feature(monkeypatch):
    """A function that gives every instance a feature that no formulation knows."""
    features = Instance.features
    extended = property(lambda self: features.__get__(self) | {"gravity"})
    return lambda: monkeypatch.setattr(Instance, "features", extended)


@pytest.mark.parametrize("problem", catalog.PROBLEMS)
def test_the_parts_name_the_formulations_and_these_cover_every_feature(problem):
    parts = catalog.PROBLEMS[problem]
    formulations = parts.models().formulations
    assert tuple(formulation.name for formulation in formulations) == parts.formulations
    for seed in some_seeds(15):
        instance = parts.instance.from_dict(tiny(problem, seed))
        assert all(formulation.validity.holds_for(instance) for formulation in formulations)


@pytest.mark.parametrize("name", ["chen-sha-6", "budgeted-4x3", "safety-6", "cells-3x3x2"])
def test_an_unknown_feature_is_refused(name, with_a_new_feature, tmp_path):
    instance = fp.load(name)
    model = fp.build(instance)
    with_a_new_feature()
    for call in (
        lambda: fp.solve(instance, method="mip"),
        lambda: fp.solve(instance, model=model),
        lambda: fp.build(instance),
        lambda: fp.export(instance, tmp_path / "model.lp"),
    ):
        with pytest.raises(fp.Refusal, match="cannot take gravity"):
            call()
    assert all("cannot take gravity" in note for note in fp.compare_formulations(instance).notes)


def test_auto_skips_a_formulation_that_would_ignore_a_feature(with_a_new_feature, monkeypatch):
    for step in ("find_incumbent", "_oracle", "search", "search_and_bound"):
        monkeypatch.setattr(running, step, lambda *arguments: None)
    assert fp.solve("budgeted-4x3", threads=1).status == "optimal"
    with_a_new_feature()
    assert fp.solve("budgeted-4x3", threads=1).status == "unknown"


@pytest.mark.parametrize(
    ("name", "components"),
    [
        ("chen-sha-6", {"lowest_image"}),
        ("budgeted-4x3", {"lowest_image"}),
        ("safety-6", {"first_in_first_row", "held_apart"}),
        ("cells-3x3x2", {"cells_in_order"}),
    ],
)
def test_an_unknown_feature_leaves_the_reductions_out(name, components, with_a_new_feature):
    instance = fp.load(name)
    if instance.problem == "double-row":
        instance = instance.replace(row_lengths=None)  # only equally long rows can be exchanged
    strong = catalog.parts_of(instance).models().formulation("strong")

    def built():
        model = strong.build(instance.working_copy, Use(instance.objectives[:1], takes_user_rules=False))
        return {component.local_name for component in model.component_objects()}

    assert components <= built()
    with_a_new_feature()
    assert not components & built()


@pytest.mark.parametrize("problem", ["static-layout", "dynamic-layout", "double-row", "cell-formation"])
@pytest.mark.parametrize("seed", range(5))
def test_the_optimum_is_right_without_reductions(problem, seed):
    content = tiny(problem, seed)
    instance = catalog.PROBLEMS[problem].instance.from_dict(content)
    right = enumeration.optimum(content, instance.objectives[0], {})
    if right is None:
        pytest.skip("brute force cannot tell")
    with without_reductions():
        result = fp.solve(instance, method="mip", threads=1)
    if right == math.inf:
        assert result.status == "infeasible"
    else:
        assert result.status == "optimal" and result.objective == pytest.approx(right)
