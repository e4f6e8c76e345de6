"""Scaling a model by powers of two, and detecting one that stays badly scaled. Solvers' tolerances are absolute."""

import numpy as np
from scipy import sparse

from floorproof.numerics.arrays import Array
from floorproof.solvers.request import Matrix

# Beyond these ratios, a model is badly scaled, and one solve is no proof.
WIDEST_ROW = 1e6  # a row's largest coefficient over its smallest
WIDEST_BOUNDS = 1e5  # a continuous variable's far bound over its near one, which is how a big-M shows
LARGEST_COST_RATIO = 1e5  # the largest cost over the optimum
LARGEST_VALUE = 1e7  # of a scaled variable

# The ranges into which scaling brings each kind of number.
COLUMN_SIZES = (1.0, 1e4)
EVEN_COLUMN_SIZES = (1.0, 1e2)  # for a badly scaled model, so that the costs of its columns come closer
_ROW_SIZES = (1.0, 1e5)
_OPTIMUM_SIZES = (1e3, 1e6)
_MEDIAN_COSTS = (1e2, 1e4)
_LARGEST_SCALED_COST = 1e13


def scale_into(size: Array | float, low: float, high: float) -> Array:
    """Return the power of two that brings each size between `low` and `high`, or 1 if it is there already."""
    size = np.where(np.isfinite(size) & (np.asarray(size) > 0), size, low)
    return 2.0 ** np.round(np.log2(np.clip(size, low, high) / size))


def size_range(values: Array) -> tuple[float, float]:
    """Return the least and the greatest absolute value that is not 0."""
    sizes = np.abs(values[values != 0])
    return (float(sizes.min()), float(sizes.max())) if sizes.size else (0.0, 0.0)


def objective_scale(costs: Array, optimum: float | None, medians: tuple[float, float] = _MEDIAN_COSTS) -> float:
    """Return a factor for the objective, from an estimate of the optimum or else from the median cost."""
    sizes = np.abs(costs[costs != 0])
    if not sizes.size:
        return 1.0
    if optimum:
        scale = scale_into(max(abs(optimum), sizes.min() / LARGEST_COST_RATIO), *_OPTIMUM_SIZES)
    else:
        scale = scale_into(float(np.median(sizes)), *medians)
    return float(min(scale, _LARGEST_SCALED_COST / sizes.max()))


def has_huge_cost(costs: tuple[float, float], optimum: float | None) -> bool:
    """Whether a tolerance times the greatest cost could matter beside the optimum, if that is known."""
    least, greatest = costs
    return optimum is not None and greatest > LARGEST_COST_RATIO * (abs(optimum) or least)


def column_units(matrix: Matrix, added: Array, sizes: tuple[float, float]) -> Array:
    """Return what 1 stands for in each scaled column. A user's huge bound may mean "no limit", and is ignored."""
    units = 1 / scale_into(np.maximum(np.abs(matrix.lower), np.abs(matrix.upper)), *sizes)
    units[added] = np.minimum(units[added], 1)
    units[matrix.integer] = 1
    return units


def scaled(matrix: Matrix, units: Array) -> Matrix:
    """Return the matrix with its columns in these units, and its rows scaled by their largest coefficients."""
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


def has_wide_ranges(matrix: Matrix) -> bool:
    """Whether a scaled matrix has a row or column whose small numbers are below the tolerance on its large ones."""
    if (_row_extremes(matrix.rows, np.maximum) > WIDEST_ROW * _row_extremes(matrix.rows, np.minimum)).any():
        return True
    free = matrix.lower < matrix.upper
    return has_wide_bounds(matrix.lower[free], matrix.upper[free], matrix.integer[free])


def has_wide_bounds(lower: Array, upper: Array, integer: Array) -> bool:
    near, far = np.sort(np.abs([lower, upper]), axis=0)
    bounded = np.isfinite(far)
    lopsided = ~integer & (near > 0) & (far > WIDEST_BOUNDS * near)
    return bool((bounded & (lopsided | (far > LARGEST_VALUE))).any())


def _row_extremes(rows: sparse.csr_array, extreme: np.ufunc) -> Array:
    """Return the least or the greatest size of a coefficient in each row. It is 0 for an empty row."""
    found = np.zeros(rows.shape[0])
    filled = np.diff(rows.indptr) > 0
    found[filled] = extreme.reduceat(np.abs(rows.data), rows.indptr[:-1][filled])
    return found
