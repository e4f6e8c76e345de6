"""The statistics, against values worked out on paper."""

import math

import pytest

from floorproof.studies import statistics


def test_statistics():
    assert statistics.holm([0.01, 0.04, 0.03]) == pytest.approx([0.03, 0.06, 0.06])
    assert statistics.confidence_interval([1, 2, 3]) == pytest.approx(
        (2 - 4.303 / 3**0.5, 2 + 4.303 / 3**0.5), abs=1e-3
    )
    gaps = {"good": range(1, 9), "bad": range(2, 18, 2), "twin": range(1, 9)}
    found = statistics.compare(
        [{"instance": "i", "seed": s, "method": m, "gap": gaps[m][s]} for m in gaps for s in range(8)]
    )
    assert [(row["mean"], row["rpd"], row["mean_rank"]) for row in found["means"]] == [
        (4.5, 0, 1.5),
        (9, 100, 3),
        (4.5, 0, 1.5),
    ]
    assert [row["better"] for row in found["pairs"]] == ["good", None, "twin"]
    assert found["pairs"][0]["wilcoxon_holm_p"] == pytest.approx(3 * 2 / 2**8)  # all eight signs alike
    assert found["pairs"][0]["t_test_p"] == pytest.approx(0.00126, abs=1e-5)  # t = 5.196 with 7 degrees of freedom
    assert found["tests"][0]["friedman_p"] == pytest.approx(math.exp(-8))  # chi-squared 16 with 2


def test_the_better_method_has_more_where_more_is_better():
    shares = {"poor": 0.5, "rich": 0.9}
    rows = [
        {"instance": "i", "seed": seed, "method": method, "hypervolume_share": share + seed / 100}
        for method, share in shares.items()
        for seed in range(8)
    ]
    found = statistics.compare(rows)
    assert [row["mean_rank"] for row in found["means"]] == [2, 1]
    assert [row["better"] for row in found["pairs"]] == ["rich"]


def test_intervals_on_rpd():
    gaps = {"best": [10, 20, 40], "behind": [11, 24, 52]}  # 10, 20 and 30 percent behind
    rows = [{"instance": "i", "seed": s, "method": m, "gap": gaps[m][s]} for m in gaps for s in range(3)]
    best, behind = statistics.compare(rows)["means"]
    assert (best["rpd_low"], best["rpd_high"]) == (0, 0)
    half = 4.303 * 10 / math.sqrt(3)
    assert (behind["rpd_low"], behind["rpd_high"]) == pytest.approx((20 - half, 20 + half), abs=0.01)
