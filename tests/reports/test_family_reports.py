"""The block-diagonal picture, for part families and for cell formation."""

from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import floorproof as fp
from floorproof.reports.cell_formation.families import families_in

PUBLISHED = Path(__file__).parents[2] / "docs/solutions/tavakkoli-2.json"


def test_each_mark_is_a_visit_and_the_crosses_are_those_outside_the_blocks():
    shop = fp.load("gearbox-13x18")
    result = fp.solve(shop, method="rank-order")
    ax = result.plot(Figure().add_subplot())
    machines, parts = (
        [label.get_text() for label in labels] for labels in (ax.get_yticklabels(), ax.get_xticklabels())
    )
    dots, crosses = (marks.get_offsets().astype(int).tolist() for marks in ax.collections)
    visits = {(shop.machines[machine], shop.parts[part]) for machine, part in np.argwhere(shop.incidence)}
    assert {(machines[row], parts[column]) for column, row in dots + crosses} == visits
    in_blocks = [any(block.get_bbox().contains(*mark) for block in ax.patches) for mark in dots + crosses]
    assert in_blocks == [True] * len(dots) + [False] * int(result.solution.objectives["exceptions"])


def test_a_part_of_a_cell_formation_belongs_to_the_cell_that_does_most_for_it(tmp_path):
    result = fp.solve("tavakkoli-2", method="nsga2", evaluations=1, start=PUBLISHED)
    for period, decisions in enumerate(result.solution.periods):
        families = families_in(result.instance.working_copy, result.solution._plan, period)
        drawn = {
            (families.parts[part], families.machines[row], families.machine_cells[row] + 1)
            for row, part in np.argwhere(families.visits)
        }
        assert drawn and drawn == {(work["part"], work["machine"], work["cell"]) for work in decisions["work"]}
        for part, cell in zip(families.parts, families.part_cells):
            own = [work for work in decisions["work"] if work["part"] == part]
            units = np.bincount([work["cell"] - 1 for work in own], [work["units"] for work in own])
            assert units[cell] >= units.max() * (1 - 1e-9)
    result.save(tmp_path / "cells.html")
    assert 'alt="Part families in period 1.' in (tmp_path / "cells.html").read_text("utf-8")
