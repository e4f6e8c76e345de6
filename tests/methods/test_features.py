"""A field that a method does not know must make it refuse, and never give a false proof."""

import dataclasses

import pytest

import floorproof as fp
from floorproof import catalog
from floorproof.problems.block_layout.reductions import SITE_RULES

EXAMPLES = ["chen-sha-6", "budgeted-4x3", "safety-6", "cells-3x3x2", "blocks-6", "gearbox-13x18"]
REFUSED_IN_A_BLOCK_LAYOUT = {
    "search space": SITE_RULES | {"aisles", "aisle_width", "snap"},
    "tight bound": {"aisle_width"},
    "evaluator": {"aisle_width"},
    "oracle": {"snap"},  # only with periods
}


def with_a_new_rule(name, value):
    """The example as a later release might have it, with one more optional field."""
    instance = fp.load(name)
    options = {"frozen": True, "eq": False, "repr": False, "kw_only": True}
    kind = dataclasses.make_dataclass("Later", [("new_rule", object, None)], bases=(type(instance),), **options)
    return kind.from_dict(instance.to_dict() | {"new_rule": value})


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_method_refuses_an_unknown_field(name):
    instance = with_a_new_rule(name, 2.0)
    for method in set(catalog.parts_of(instance).methods) - {"auto", "bound"}:
        with pytest.raises(fp.Refusal, match="new_rule"):
            fp.solve(instance, method=method)
    for method in ("auto", "bound"):
        result = fp.solve(instance, method=method, start=fp.solve(name).solution.decisions)
        assert (result.status, result.bound) == ("feasible", None)


def test_an_unused_field_changes_nothing():
    assert fp.solve(with_a_new_rule("chen-sha-6", None), minimize="flow").objective == 184


@pytest.mark.parametrize("problem", catalog.PROBLEMS)
def test_every_method_takes_all_of_todays_fields(problem):
    parts = catalog.PROBLEMS[problem]
    optional = {field.name for field in dataclasses.fields(parts.instance) if field.default is not dataclasses.MISSING}
    describing = {field.name for field in dataclasses.fields(parts.instance) if not field.compare} | {"source"}
    refused = REFUSED_IN_A_BLOCK_LAYOUT if "block" in problem else {}
    assert all(
        optional - describing <= features | refused.get(part, set()) for part, features in parts.valid_for.items()
    )
