"""Statistical tests of whether methods differ. Runs are compared in blocks, each being one instance and one seed."""

import math
import warnings
from collections.abc import Callable, Sequence
from itertools import combinations
from typing import NamedTuple, TypedDict

import numpy as np
from scipy import stats

from floorproof.numerics.arrays import Array
from floorproof.validation import metrics
from floorproof.validation.rows import JOINT_KEYS, PAPERS_KEYS, Row, number_in
from floorproof.vocabulary import Raw

LEVEL = 0.05  # of the tests. The intervals have the confidence that is left
_BESIDES_GAPS = ("hypervolume_share", "igd_plus", *PAPERS_KEYS, "seconds", *JOINT_KEYS)
LARGER_IS_BETTER = {"hypervolume_share", "solutions", "spread", "purity", "joint_share", "nadir_hypervolume"}
LARGER_IS_BETTER |= {"least_hypervolume_share", "exact_points", "share_found", "hit"}


class Mean(TypedDict):
    metric: str
    method: str
    mean: float
    low: float | None
    high: float | None
    rpd: float | None
    rpd_low: float | None  # the dynamic paper's figures 7 to 10 give their intervals on RPD
    rpd_high: float | None
    mean_rank: float


class OverallTest(TypedDict):
    metric: str
    blocks: int
    anova_p: float
    friedman_p: float | None


class PairTest(TypedDict):
    metric: str
    first: str
    second: str
    t_test_p: float
    wilcoxon_holm_p: float
    better: str | None


class Statistics(TypedDict):
    means: list[Mean]
    tests: list[OverallTest]
    pairs: list[PairTest]


class SignedRankTest(NamedTuple):
    first: str
    second: str
    wins: int  # the blocks in which the first is better
    ties: int
    losses: int
    p: float
    holm_p: float
    better: str | None


class _Blocks(NamedTuple):
    """One metric, in the blocks where every method that has it at all has a value."""

    metric: str
    methods: list[str]
    values: Array  # [block, method]

    @property
    def costs(self) -> Array:
        """The values, turned so that less is better."""
        return -self.values if self.metric in LARGER_IS_BETTER else self.values

    @property
    def deviations(self) -> Array | None:
        """The relative percentage deviations (RPD) within each block, or None if a best value of 0 prevents them."""
        found = np.array([metrics.rpd(block.tolist(), self.metric in LARGER_IS_BETTER) for block in self.values])
        return found if np.isfinite(found).all() else None


def compare(rows: Sequence[Row], only_meaningful_gaps: bool = False) -> Statistics:
    """Compute means with intervals, tests across all methods, and tests for each pair.

    With `only_meaningful_gaps`, relative gaps are left out where the objective has no true zero.
    """
    without_zero = [row for row in rows if not row.get("true_zero", True)]
    with_zero = [row for row in rows if row.get("true_zero", True)]
    compared = [
        _blocks(with_zero if only_meaningful_gaps else rows, "gap"),
        *(_blocks(rows, metric) for metric in _BESIDES_GAPS),
        _blocks(without_zero, "absolute_gap"),
    ]
    found = Statistics(means=[], tests=[], pairs=[])
    for blocks in compared:
        if len(blocks.values):
            found["means"] += _means(blocks)
        if len(blocks.values) > 1 and len(blocks.methods) > 1:
            found["tests"].append(_overall_test(blocks))
            found["pairs"] += _pair_tests(blocks)
    return found


def confidence_interval(values: Sequence[float] | Array) -> tuple[float, float] | tuple[None, None]:
    """Return the 95% confidence interval of the mean, by Student's t."""
    if len(values) < 2:
        return None, None
    standard_error = np.std(values, ddof=1) / math.sqrt(len(values))
    half = stats.t.ppf(1 - LEVEL / 2, len(values) - 1) * standard_error
    return float(np.mean(values) - half), float(np.mean(values) + half)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for several comparisons."""
    order = np.argsort(p_values)
    still_open = np.arange(len(order), 0, -1)
    corrected = np.maximum.accumulate(np.asarray(p_values)[order] * still_open)
    return np.minimum(corrected, 1)[np.argsort(order)].tolist()


def _blocks(rows: Sequence[Row], metric: str) -> _Blocks:
    measured = [row for row in rows if number_in(row, metric) is not None]
    methods = list(dict.fromkeys(row["method"] for row in measured))
    blocks: dict[tuple[str, int | None], dict[str, float | None]] = {}
    for row in measured:
        block = blocks.setdefault((row["instance"], row["seed"]), {})
        block[row["method"]] = number_in(row, metric)
    full = [[block[method] for method in methods] for block in blocks.values() if len(block) == len(methods)]
    return _Blocks(metric, methods, np.array(full, dtype=float))


def _means(blocks: _Blocks) -> list[Mean]:
    ranks = mean_ranks(blocks.costs)
    deviations = blocks.deviations
    found = []
    for place, method in enumerate(blocks.methods):
        values = blocks.values[:, place]
        low, high = confidence_interval(values)
        rpd_low, rpd_high = confidence_interval([] if deviations is None else deviations[:, place])
        mean = Mean(
            metric=blocks.metric,
            method=method,
            mean=float(values.mean()),
            low=low,
            high=high,
            rpd=None if deviations is None else float(deviations[:, place].mean()),
            rpd_low=rpd_low,
            rpd_high=rpd_high,
            mean_rank=float(ranks[place]),
        )
        found.append(mean)
    return found


def _overall_test(blocks: _Blocks) -> OverallTest:
    """Run Friedman's test, and the dynamic paper's ANOVA on RPD, or on the differences if RPD is undefined."""
    behind = blocks.deviations
    if behind is None:
        behind = blocks.costs - blocks.costs.min(axis=1, keepdims=True)
    return OverallTest(
        metric=blocks.metric,
        blocks=len(blocks.values),
        anova_p=_p_value(stats.f_oneway, *behind.T),
        friedman_p=friedman_p(blocks.costs),
    )


def _pair_tests(blocks: _Blocks) -> list[PairTest]:
    costs = dict(zip(blocks.methods, blocks.costs.T))
    return [
        PairTest(
            metric=blocks.metric,
            first=test.first,
            second=test.second,
            t_test_p=_p_value(stats.ttest_rel, costs[test.first], costs[test.second]),
            wilcoxon_holm_p=test.holm_p,
            better=test.better,
        )
        for test in signed_rank_tests(blocks.methods, blocks.costs)
    ]


# The tests below take costs [block, method]. An infinite one, for a run without a value, is worse than any other.


def mean_ranks(costs: Array) -> Array:
    """Return each method's mean rank, where 1 is the best, and tied methods share their ranks."""
    return stats.rankdata(costs, axis=1).mean(axis=0)


def friedman_p(costs: Array) -> float | None:
    """Return the p-value of Friedman's test, which needs three methods."""
    return _p_value(stats.friedmanchisquare, *stats.rankdata(costs, axis=1).T) if costs.shape[1] > 2 else None


def critical_difference(methods: int, blocks: int) -> float:
    """Return the least difference of two mean ranks that Nemenyi's test finds significant."""
    quantile = stats.studentized_range.ppf(1 - LEVEL, methods, np.inf) / math.sqrt(2)
    return float(quantile * math.sqrt(methods * (methods + 1) / (6 * blocks)))


def signed_rank_tests(methods: Sequence[str], costs: Array) -> list[SignedRankTest]:
    """Run Wilcoxon's two-sided test on each pair of methods, with Holm's correction for all the pairs."""
    pairs = list(combinations(methods, 2))
    all_differences = [_differences(first, second) for first, second in combinations(costs.T, 2)]
    p_values = [_p_value(stats.wilcoxon, differences, np.zeros(len(costs))) for differences in all_differences]
    found = []
    for (first, second), differences, p, holm_p in zip(pairs, all_differences, p_values, holm(p_values)):
        leader = first if _signed_ranks(differences) < 0 else second
        wins, ties, losses = (int(np.count_nonzero(np.sign(differences) == sign)) for sign in (-1, 0, 1))
        found.append(SignedRankTest(first, second, wins, ties, losses, p, holm_p, leader if holm_p < LEVEL else None))
    return found


def _differences(first: Array, second: Array) -> Array:
    """Subtract costs. Two infinite ones tie, and a single one gives a difference that is larger than all others."""
    differences = np.subtract(first, second, out=np.zeros(len(first)), where=first != second)
    beyond_all = 2 * np.abs(differences[np.isfinite(differences)]).max(initial=1)
    return np.clip(differences, -beyond_all, beyond_all)


def _signed_ranks(differences: Array) -> float:
    """Return the sum of the signed ranks, whose sign is the direction of Wilcoxon's test. Like it, this drops ties."""
    differences = differences[differences != 0]
    return float(stats.rankdata(np.abs(differences)) @ np.sign(differences))


def _p_value(test: Callable[..., Raw], *samples: Array) -> float:
    """Return the test's p-value, which is 1 for samples that do not differ at all."""
    if all((sample == samples[0]).all() for sample in samples):
        return 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about ties and constant samples
        return float(np.nan_to_num(test(*samples).pvalue, nan=1.0))
