"""The band between a floor and a known front, against areas worked out on paper and counted on a grid."""

import math

import numpy as np
import pytest

from floorproof.jobs import band
from floorproof.reports.common import charts
from floorproof.reports.common.canvas import draw_on

CORNER = 10, 10


def possible_area(floor, unbeaten):
    return band.area_above(band.lower_edge(floor, unbeaten, CORNER), CORNER)


@pytest.mark.parametrize(
    ("floor", "unbeaten", "area"),
    [
        ([(2, 3)], [], 8 * 7),
        ([(0, 8), (8, 0)], [], 100 - 32),
        ([(0, 9), (0, 8), (8, 0), (9, 0)], [], 100 - 32),
        ([(0, 8), (8, 0)], [(6, 6)], 100 - 32 - 8),
        ([(-5, 20), (20, -5)], [], 12.5),
        ([(0, 0)], [(2, math.inf), (math.inf, 3)], 8 * 7),
        ([(11, 0)], [], 0),
    ],
)
def test_the_area_that_is_not_ruled_out(floor, unbeaten, area):
    assert possible_area(floor, unbeaten) == pytest.approx(area)


@pytest.mark.parametrize("seed", range(10))
def test_the_area_agrees_with_counting(seed):
    rng = np.random.default_rng(seed)
    floor = np.column_stack([np.sort(rng.uniform(0, 12, 3)), -np.sort(-rng.uniform(0, 12, 3))])
    unbeaten = rng.uniform(0, 11, (3, 2))
    x, y = np.meshgrid(*[np.arange(0.01, 10, 0.02)] * 2)
    possible = (x >= floor[0, 0]) & (y >= np.interp(x, *floor.T))
    for first, second in unbeaten:
        possible &= (x >= first) | (y >= second)
    assert possible_area(floor, unbeaten) == pytest.approx(100 * possible.mean(), abs=0.2)


def test_the_plot_shades_only_where_the_true_front_can_be():
    picture = charts.front(("a", "b"), [(2, 9), (6, 6)], [False, True], {"rival": [(9, 2)]}, envelope=[(0, 8), (8, 0)])
    (shade,) = draw_on(picture).patches
    is_shaded = shade.get_path().contains_point
    assert is_shaded((1, 8)) and is_shaded((7, 3)) and is_shaded((9.2, 1))
    below_the_floor, beats_a_proof, beaten, beaten_by_the_rival = (3, 3), (5, 5), (7, 7), (9.2, 4)
    assert not any(map(is_shaded, [below_the_floor, beats_a_proof, beaten, beaten_by_the_rival]))
    assert not draw_on(charts.front(("a", "b"), [(2, 9)], [True], {})).patches
