"""Dividing lengths between two rows: a subset-sum problem."""

from typing import NamedTuple

import numpy as np

from floorproof.problems.fields import Array

_MOST_SUMS = 4_000_000


class Division(NamedTuple):
    """The row of each length. Without rows and without `impossible`, the question is still open."""

    rows: Array | None
    impossible: bool = False


def divide(lengths: Array, room: Array) -> Division:
    order = np.argsort(-lengths, kind="stable")
    rows, left = np.zeros(len(lengths), dtype=np.int64), room.astype(float)
    for item in order:
        rows[item] = left.argmax()
        left[rows[item]] -= lengths[item]
    if left.min() >= 0:
        return Division(rows)

    # Greed failed, so list every total that the first row can reach.
    least, still_to_come = lengths.sum() - room[1], lengths.sum() - np.cumsum(lengths[order])
    layers, complete, most = [np.zeros(1)], True, _MOST_SUMS // len(lengths)
    for item, rest in zip(order, still_to_come):
        sums = np.sort(np.concatenate([layers[-1], layers[-1] + lengths[item]]), kind="stable")
        sums = sums[(sums <= room[0]) & (sums + rest >= least) & (least <= room[0])]
        if not sums.size:
            return Division(None, impossible=complete)
        sums = sums[np.append(True, np.diff(sums) > 1e-14 * room.sum())]
        complete &= len(sums) <= most
        layers.append(sums[:: 1 + len(sums) // (most + 1)])
    total = layers.pop()[0]
    for item in order[::-1]:
        before = layers.pop()
        rows[item] = np.abs(before - total).min() <= np.abs(before + lengths[item] - total).min()
        total -= 0 if rows[item] else lengths[item]
    return Division(rows)
