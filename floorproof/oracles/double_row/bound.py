"""Bounds at any size. Both rest on one fact: a stretch of the corridor holds at most twice its length of machines."""

import numpy as np

from floorproof.jobs.clock import Clock
from floorproof.problems.double_row import DoubleRow


def lower_bound(shop: DoubleRow, objective: str, clock: Clock) -> float:
    if objective == "safety":
        half = shop.lengths / 2
        missing = shop.pair_safety - np.maximum(0, shop.usable_lengths.max() - half[:, None] - half) - shop.slack
        return float(np.triu(np.maximum(missing, 0), 1).sum()) if shop.row_lengths is not None else 0.0
    return max(0.0, _star_bound(shop), _spectral_bound(shop))


def _star_bound(shop: DoubleRow) -> float:
    """Around each machine, pour the others in as a fluid, those with most flow for their length first.

    Two lanes are open alongside the machine, and four beyond its ends. A machine's centre is as far away as its
    body on average, except for the one machine straight across, whose centre may be nearer by a quarter length.
    """
    density = shop.pair_flow / shop.lengths
    order = np.argsort(-density, axis=1)
    poured = np.cumsum(np.column_stack([np.zeros(len(order)), shop.lengths[order]]), axis=1)
    beyond = np.maximum(poured - shop.lengths[:, None], 0)
    moment = poured**2 / 4 - beyond**2 / 8  # the integral of the distance over all that is poured
    bodies = (np.take_along_axis(density, order, axis=1) * np.diff(moment, axis=1)).sum(axis=1)
    across = (shop.pair_flow * shop.lengths / 4).max(axis=1)
    return float(np.maximum(bodies * (1 - 1e-9) - across, 0).sum() / 2)


def _spectral_bound(shop: DoubleRow) -> float:
    """Across any cut, the flow is at least lambda x (length on one side) x (length on the other) / (all length),
    for the second eigenvalue lambda of the flow's Laplacian. That leaves flows of length x length, whose cost is
    that of a solid bar, less what machines that face each other can save."""
    lengths, total = shop.lengths, shop.lengths.sum()
    if len(lengths) < 3:
        return 0.0
    laplacian = np.diag(shop.pair_flow.sum(axis=1)) - shop.pair_flow
    eigenvalues = np.linalg.eigvalsh(laplacian / np.sqrt(np.outer(lengths, lengths)))
    bar = total**3 / 12 - (lengths**3).sum() / 6 - total * lengths.max() ** 2 / 6
    return float(max(0, eigenvalues[1] - 1e-12 * eigenvalues[-1]) / total * max(0, bar))
