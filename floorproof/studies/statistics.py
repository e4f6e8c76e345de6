"""Do methods differ? Runs are compared in blocks, a block being one instance and one seed."""

import math
import warnings
from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from scipy import stats

from floorproof.problems.fields import Array
from floorproof.validation import metrics

# Whether larger is better.
COMPARED = {
    "gap": False,
    "hypervolume_share": True,
    "igd_plus": False,
    "solutions": True,
    "spacing": False,
    "spread": True,
    "euclidean_distance": False,
    "purity": True,
    "least_sum": False,
    "seconds": False,
}


def confidence_interval(values: Any) -> tuple[float, float] | tuple[None, None]:
    """95%, for the mean, by Student's t."""
    if len(values) < 2:
        return None, None
    half = stats.t.ppf(0.975, len(values) - 1) * np.std(values, ddof=1) / math.sqrt(len(values))
    return float(np.mean(values) - half), float(np.mean(values) + half)


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction for several comparisons."""
    order = np.argsort(p_values)
    corrected = np.maximum.accumulate(np.asarray(p_values)[order] * np.arange(len(order), 0, -1))
    return np.minimum(corrected, 1)[np.argsort(order)].tolist()


def _blocks(rows: Sequence[dict[str, Any]], metric: str) -> tuple[list[str], Array]:
    """[block, method], for the blocks in which every method that has this metric at all has a value."""
    cells = {(row["instance"], row["seed"], row["method"]): row[metric] for row in rows if row.get(metric) is not None}
    methods = list(dict.fromkeys(key[2] for key in cells))
    blocks = [
        block
        for block in dict.fromkeys(key[:2] for key in cells)
        if all((*block, method) in cells for method in methods)
    ]
    return methods, np.array([[cells[*block, method] for method in methods] for block in blocks], dtype=float)


def _p_value(test: Any, *samples: Array) -> float:
    """Samples that do not differ at all give no evidence."""
    if all((sample == samples[0]).all() for sample in samples):
        return 1.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about ties and constant samples
        return float(np.nan_to_num(test(*samples).pvalue, nan=1.0))


def compare(rows: Sequence[dict[str, Any]]) -> dict[str, list[dict[str, Any]]]:
    """Means with intervals, tests across all methods, and tests for each pair."""
    found: dict[str, list[dict[str, Any]]] = {"means": [], "tests": [], "pairs": []}
    for metric, larger_is_better in COMPARED.items():
        methods, values = _blocks(rows, metric)
        if not len(values):
            continue
        ranks = stats.rankdata(-values if larger_is_better else values, axis=1).mean(axis=0)
        deviations = np.array([metrics.rpd(block.tolist(), larger_is_better) for block in values])
        has_rpd = np.isfinite(deviations).all()
        for method, column, rank, deviation in zip(methods, values.T, ranks, deviations.T):
            low, high = confidence_interval(column)
            summary = {
                "mean": float(column.mean()),
                "low": low,
                "high": high,
                "rpd": float(deviation.mean()) if has_rpd else None,
            }
            found["means"].append({"metric": metric, "method": method, **summary, "mean_rank": float(rank)})
        if len(values) < 2 or len(methods) < 2:
            continue
        # The dynamic paper's ANOVA is on RPD. Where a best value of 0 leaves that undefined, the plain distance serves.
        behind = (
            deviations
            if has_rpd
            else np.abs(values - (values.max if larger_is_better else values.min)(axis=1)[:, None])
        )
        friedman = _p_value(stats.friedmanchisquare, *values.T) if len(methods) > 2 else None
        found["tests"].append(
            {
                "metric": metric,
                "blocks": len(values),
                "anova_p": _p_value(stats.f_oneway, *behind.T),
                "friedman_p": friedman,
            }
        )
        pairs = list(combinations(range(len(methods)), 2))
        t_tests, rank_tests = (
            [_p_value(test, values[:, a], values[:, b]) for a, b in pairs] for test in (stats.ttest_rel, stats.wilcoxon)
        )
        for (a, b), t_test, rank_test in zip(pairs, t_tests, holm(rank_tests)):
            lead = stats.rankdata(np.abs(difference := values[:, a] - values[:, b])) @ np.sign(difference)
            better = methods[a if (lead > 0) == larger_is_better else b] if rank_test < 0.05 else None
            names = {"metric": metric, "first": methods[a], "second": methods[b]}
            found["pairs"].append(names | {"t_test_p": t_test, "wilcoxon_holm_p": rank_test, "better": better})
    return found
