"""Solvers' tolerances are absolute. This brings numbers near 1, and tells where no scaling can."""

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers.request import Matrix

# Beyond these ratios, one solver's word is no proof.
WIDEST_RULE = 1e6  # a rule's largest coefficient over its smallest
WIDEST_BOUNDS = 1e5  # a continuous variable's far bound over its near one, which is how a big-M shows
DEAREST_COST = 1e5  # the largest cost over the optimum
LARGEST_VALUE = 1e7  # of a scaled variable

# Where scaling brings each kind of number.
COLUMN_SIZES = (1.0, 1e4)
EVEN_COLUMN_SIZES = (1.0, 1e2)  # for a wide model, so that a price for a unit comes nearer to one for a machine
_ROW_SIZES = (1.0, 1e5)
_OPTIMUM_SIZES = (1e3, 1e6)
_MEDIAN_COSTS = (1e2, 1e4)
_LARGEST_SCALED_COST = 1e13


def scale_into(size: Array | float, low: float, high: float) -> Array:
    """The power of two that brings each size between `low` and `high`. It is 1 for sizes already there."""
    size = np.where(np.isfinite(size) & (np.asarray(size) > 0), size, low)
    return 2.0 ** np.round(np.log2(np.clip(size, low, high) / size))


def size_range(values: Array) -> tuple[float, float]:
    """The least and the greatest absolute value that is not 0."""
    sizes = np.abs(values[values != 0])
    return (float(sizes.min()), float(sizes.max())) if sizes.size else (0.0, 0.0)


def objective_scale(costs: Array, optimum: float | None, medians: tuple[float, float] = _MEDIAN_COSTS) -> float:
    """By a guess at the optimum if there is one, or else by the median cost, which it brings between `medians`."""
    sizes = np.abs(costs[costs != 0])
    if not sizes.size:
        return 1.0
    if optimum:
        scale = scale_into(max(abs(optimum), sizes.min() / DEAREST_COST), *_OPTIMUM_SIZES)
    else:
        scale = scale_into(float(np.median(sizes)), *medians)
    return float(min(scale, _LARGEST_SCALED_COST / sizes.max()))


def costs_dwarf(costs: tuple[float, float], optimum: float) -> bool:
    """Whether a tolerance times the greatest cost could matter beside the optimum."""
    least, greatest = costs
    return greatest > DEAREST_COST * (abs(optimum) or least)


def column_units(matrix: Matrix, added: Array, sizes: tuple[float, float]) -> Array:
    """What 1 stands for in each scaled column. A user's bound may mean "no limit", so it is no guide to a size."""
    units = 1 / scale_into(np.maximum(np.abs(matrix.lower), np.abs(matrix.upper)), *sizes)
    units[added] = np.minimum(units[added], 1)
    units[matrix.integer] = 1
    return units


def scaled(matrix: Matrix, units: Array) -> Matrix:
    """The columns in these units, and each row's largest coefficient near 1."""
    rows = matrix.rows.copy()
    rows.data = rows.data * units[rows.indices]
    factors = row_factors(rows)
    rows.data *= np.repeat(factors, np.diff(rows.indptr))
    return matrix._replace(
        cost=matrix.cost * units,
        rows=rows,
        row_lower=matrix.row_lower * factors,
        row_upper=matrix.row_upper * factors,
        lower=matrix.lower / units,
        upper=matrix.upper / units,
    )


def row_factors(rows: sparse.csr_array) -> Array:
    return scale_into(_row_extremes(rows, np.maximum), *_ROW_SIZES)


def has_wide_rules(matrix: Matrix) -> bool:
    """Whether a scaled matrix has a row or a column whose small numbers drown in the tolerance on its large ones."""
    if (_row_extremes(matrix.rows, np.maximum) > WIDEST_RULE * _row_extremes(matrix.rows, np.minimum)).any():
        return True
    free = matrix.lower < matrix.upper
    return has_wide_bounds(matrix.lower[free], matrix.upper[free], matrix.integer[free])


def has_wide_bounds(lower: Array, upper: Array, integer: Array) -> bool:
    near, far = np.sort(np.abs([lower, upper]), axis=0)
    bounded = np.isfinite(far)
    lopsided = ~integer & (near > 0) & (far > WIDEST_BOUNDS * near)
    return bool((bounded & (lopsided | (far > LARGEST_VALUE))).any())


def _row_extremes(rows: sparse.csr_array, extreme: np.ufunc) -> Array:
    """The least or the greatest size of a coefficient in each row. It is 0 for an empty row."""
    found = np.zeros(rows.shape[0])
    filled = np.diff(rows.indptr) > 0
    found[filled] = extreme.reduceat(np.abs(rows.data), rows.indptr[:-1][filled])
    return found
