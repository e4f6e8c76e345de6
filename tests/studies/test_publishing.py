"""A study's tables and plots, against values that are worked out here from its rows."""

import re
from dataclasses import replace
from typing import get_args

import numpy as np
import pytest
from scipy import stats

import floorproof as fp
from floorproof.studies import curves, statistics
from floorproof.studies.choices import PlotKind
from floorproof.studies.curves import Trace
from tests.support.typesetting import needs_latex, typeset

ODD = r"50% & $x_1$ \input{y} #é"
SMALL, LARGE = (fp.generate("static-layout", size=size).replace(name=name) for size, name in ((4, ODD), (9, "nine")))


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    methods = ["nsga2", "amosa", {"method": "movns", "name": "my_method^2"}]
    given = {"instances": [SMALL, LARGE], "methods": methods, "seeds": 4, "evaluations": 300}
    return fp.study(given, processes=1, folder=tmp_path_factory.mktemp("runs"))


def test_the_frame_has_each_cells_statistic(study):
    by_cell = study.to_frame().groupby(["instance", "method"], sort=False)["objective"]
    for statistic, name in [("mean", "mean"), ("best", "min"), ("worst", "max"), ("median", "median")]:
        assert study.table("objective", statistic).stack().to_dict() == pytest.approx(by_cell.agg(name).to_dict())
    assert study.table("hypervolume_share", "best").loc[ODD].max() == pytest.approx(100)


def test_only_the_best_is_bold_and_only_what_every_run_proves_has_a_star(study):
    means, styled = study.table(), study.table(styled=True)
    cells = styled.data.iloc[:, -3:].to_numpy()
    always_hit = study.to_frame().groupby(["instance", "method"], sort=False)["hit"].all().to_numpy()
    assert ["*" in cell for cell in cells.ravel()] == always_hit.tolist() and 0 < always_hit.sum() < 6
    bold = re.search(r"(.*) \{\s+font-weight: bold", styled.to_html())[1]
    assert re.findall(r"row1_col(\d)", bold) == [str(1 + means.loc["nine"].to_numpy().argmin())]


@needs_latex
def test_the_latex_compiles_alone_and_in_a_paper_and_names_stay_text(study, tmp_path):
    study.save(tmp_path / "tables.tex")
    paper = r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,booktabs,graphicx}"
    (tmp_path / "paper.tex").write_text(paper + r"\begin{document}\input{tables}The end.\end{document}")
    for name in ("tables.tex", "paper.tex"):
        text, _ = typeset(tmp_path / name)
        assert ODD in text and "my_method^2" in text and "Holm" in text
    assert "The end." in text


def test_the_tests_agree_with_scipy_and_holm():
    costs = np.random.default_rng(0).normal(size=(12, 3)) + [0, 1.5, 0.2]
    tests = statistics.signed_rank_tests("abc", costs)
    plain = [stats.wilcoxon(costs[:, i], costs[:, j]).pvalue for i, j in ((0, 1), (0, 2), (1, 2))]
    holm = np.minimum(1, np.maximum.accumulate(np.sort(plain) * [3, 2, 1]))
    assert [test.p for test in tests] == pytest.approx(plain)
    assert sorted(test.holm_p for test in tests) == pytest.approx(holm) and tests[0].better == "a"
    assert statistics.friedman_p(costs) == pytest.approx(stats.friedmanchisquare(*costs.T).pvalue)
    # Nemenyi's q at 5% is 2.569 for four methods.
    assert statistics.critical_difference(4, 14) == pytest.approx(2.569 * (4 * 5 / (6 * 14)) ** 0.5, rel=1e-3)


def test_an_attainment_surface_bounds_what_so_many_runs_dominate():
    rng = np.random.default_rng(1)
    fronts = [rng.integers(0, 8, (3, 2)).astype(float) for _ in range(4)] + [np.empty((0, 2))]
    for runs, corners in zip((1, 3, 5), curves.attainment_surfaces(fronts)):
        for point in np.ndindex(8, 8):
            count = sum((front <= point).all(axis=1).any() for front in fronts)
            assert (corners <= point).all(axis=1).any() == (count >= runs)


def test_a_run_counts_before_its_first_solution_and_if_it_never_reaches_the_target():
    traces = [
        Trace(np.array(efforts, float), np.array(values, float), 9)
        for efforts, values in [([1, 5], [8, 2]), ([3], [6])] * 2
    ]
    assert [trace.effort_to_reach(4) for trace in traces[:2]] == [5, np.inf]
    assert curves.quartiles_over_time(traces).tolist() == [
        [1, 8, np.inf, np.inf],
        [3, 6, 7, 8],
        [5, 2, 4, 6],
        [9, 2, 4, 6],
    ]
    assert curves.performance_ratios(np.array([[2, 3, np.inf]]), sign=1).tolist() == [[1, 1.5, np.inf]]


@pytest.mark.parametrize("kind", get_args(PlotKind))
def test_each_plot_names_every_method(study, kind, tmp_path):
    ax = study.plot(kind=kind, instance=ODD)
    texts = [text.get_text() for text in ax.figure.findobj(lambda part: hasattr(part, "get_text"))]
    assert all(any(method in text for text in texts) for method in ("nsga2", "amosa", "my_method^2"))


def test_a_pdf_has_a_page_for_every_plot(study, tmp_path):
    study.save(tmp_path / "plots.pdf")
    assert len(re.findall(rb"/Type /Page\b", (tmp_path / "plots.pdf").read_bytes())) == 2 + 3 + 2 * 2


def test_what_cannot_be_drawn_is_explained(study, tmp_path):
    without_history = replace(study, runs=[run | {"history": []} for run in study.runs])
    for call, words in [
        (lambda: study.plot(kind="profil"), "Did you mean 'profile'"),
        (lambda: study.plot(kind="profile", instance="nine", blocks="instances"), "at least two instances"),
        (lambda: without_history.save(tmp_path / "old.png", plot="convergence"), "no run has a history"),
        (lambda: study.table("gap_to_known"), "has no value in any run"),
    ]:
        with pytest.raises(fp.InputError, match=words):
            call()
