"""From a single row to a double row: half the cost, less what machines that face each other can save.

docs/bounds.md has the proof, and the formula for a pair's *excess*.
"""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import minimum_spanning_tree

from floorproof.jobs.clock import Clock
from floorproof.numerics.arrays import Array
from floorproof.numerics.rounding import margin, safe_sum
from floorproof.solvers.linear_program import LinearProgram

# Windows around each machine's centre, as shares of its length. More lower the saving a little, and take longer.
_WINDOWS = np.array([0.02, 0.5, 1.0])
_NEW_PAIRS_PER_MACHINE = 3  # that join the program in each round
_MOST_ROUNDS = 8
_MOST_SECONDS = 0.5  # for one round, which cannot be interrupted


def halved(single_row_bound: float, saving: float) -> float:
    """Turn a bound on the single row's handling into one on the double row's."""
    return max(0.0, safe_sum(single_row_bound, -saving) / 2)


def excess(long: Array, short: Array, offset: Array | float) -> Array:
    """Return by how much a pair's single-row distance can exceed twice its `offset` in opposite rows."""
    overlap = np.maximum((long + short) / 2 - offset, 0)
    within = 3 * long / 4 + short**2 / (4 * long) - 2 * offset + offset**2 / long
    return np.where(overlap >= short, within, overlap**2 * (1 / long + 1 / short) / 2)


def forest_saving(lengths: Array, flow: Array) -> float:
    """Bound the sum of flow x excess from above by a maximum spanning tree: facing pairs form a forest."""
    worth = np.triu(flow * excess(np.maximum.outer(lengths, lengths), np.minimum.outer(lengths, lengths), 0.0), 1)
    tree = -float(minimum_spanning_tree(sparse.coo_array(-worth)).sum())
    return tree + margin(tree, len(lengths))


def least_saving(lengths: Array, flow: Array, clock: Clock) -> float:
    """Tighten `forest_saving` by Lagrangian relaxation: the machines across from a window cover at most its width.

    The multipliers are the dual values of a linear program, to which column generation adds the pairs that gain most.
    """
    saving = forest_saving(lengths, flow)
    if not saving:
        return saving
    columns = _Columns(lengths, flow)
    duals = np.zeros(columns.widths.shape)
    is_chosen = np.zeros(len(columns.pairs), dtype=bool)
    for _ in range(_MOST_ROUNDS):
        clock.check()
        gains = np.where(is_chosen, 0.0, columns.gains(duals))
        joining = np.argsort(-gains)[: min(_NEW_PAIRS_PER_MACHINE * len(lengths), np.count_nonzero(gains))]
        if not joining.size:
            break
        is_chosen[joining] = True
        found = columns.best_duals(is_chosen)
        if found is None:
            break
        duals = found
        saving = min(saving, columns.saving(duals))
    return saving


class _Columns:
    """The program's columns: each pair with flow, at each offset where its cover of some window has a kink.

    Between two such offsets the covers are linear and the excess is convex, so no other offset can gain more.
    """

    def __init__(self, lengths: Array, flow: Array) -> None:
        self.widths = np.outer(lengths, _WINDOWS)  # [machine, window]
        self.pairs = np.argwhere(np.triu(flow, 1))  # [pair, end]
        windows = self.widths[self.pairs].reshape(len(self.pairs), -1)  # [pair, window of either end]
        across = np.repeat(lengths[self.pairs[:, ::-1]], len(_WINDOWS), axis=1)
        parted = (windows + across) / 2
        offsets = np.column_stack([np.zeros(len(self.pairs)), np.abs(windows - across) / 2, parted])

        self._flows = flow[tuple(self.pairs.T)]
        self._long = lengths[self.pairs].max(axis=1, keepdims=True)
        short = lengths[self.pairs].min(axis=1, keepdims=True)
        self._worth = self._flows[:, None] * excess(self._long, short, offsets)  # [pair, offset]
        # [pair, offset, window of either end]
        self._covers = np.clip(parted[:, None] - offsets[..., None], 0, np.minimum(windows, across)[:, None])
        self._windows = np.arange(self.widths.size).reshape(self.widths.shape)[self.pairs].reshape(windows.shape)

    def gains(self, duals: Array) -> Array:
        """Return the most that each pair saves at any offset, after paying the duals of what it covers."""
        paid = np.einsum("pow,pw->po", self._covers, duals.ravel()[self._windows])
        return (self._worth - paid).max(axis=1, initial=0.0)

    def saving(self, duals: Array) -> float:
        """Return an upper bound on the saving, which is valid for any duals that are not negative."""
        steepest = 2 * self._flows + duals.ravel()[self._windows].sum(axis=1)
        rounding = margin(float(steepest @ self._long[:, 0]), self._windows.shape[1])
        return -safe_sum(-duals * self.widths, -self.gains(duals), -rounding)

    def best_duals(self, is_chosen: Array) -> Array | None:
        """Return the optimal duals, as [machine, window], if only the chosen pairs count."""
        worth = self._worth[is_chosen]
        covers = self._covers[is_chosen]
        pair, offset, end_window = np.nonzero(covers)
        window = self._windows[is_chosen][pair, end_window]
        shares = covers[pair, offset, end_window] / self.widths.ravel()[window]
        column = np.ravel_multi_index((pair, offset), worth.shape)

        program = LinearProgram()
        taken = program.add_variables("taken", worth.shape)
        covering = sparse.coo_array((shares, (window, column)), (self.widths.size, worth.size))
        windows = program.add_rows("windows", {taken: covering}, upper=1.0)
        each_pair = sparse.kron(sparse.eye_array(len(worth)), np.ones((1, worth.shape[1])), format="coo")
        program.add_rows("one offset", {taken: each_pair}, upper=1.0)
        solution = program.minimize(program.vector({taken: -worth / worth.max()}), _MOST_SECONDS)
        if solution is None:
            return None
        return np.maximum(-windows.of(solution.duals), 0).reshape(self.widths.shape) * worth.max() / self.widths
