"""A slice of the long cross-check, and each seed on which that once found a fault."""

import pytest

from tests.support.agreement import disagreements
from tests.support.tiny import PROBLEMS

PAST_FAULTS = {
    "cell-formation": [40, 53, 88, 96, 191, 991],
    "double-row": [],
    "static-layout": [],
    "dynamic-layout": [],
}


@pytest.mark.parametrize(("problem", "seed"), [(p, seed) for p in PROBLEMS for seed in [*range(24), *PAST_FAULTS[p]]])
def test_every_method_agrees_with_brute_force(problem, seed):
    assert disagreements(problem, seed) == []
