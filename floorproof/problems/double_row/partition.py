"""Dividing lengths between two rows: a subset-sum problem."""

from typing import NamedTuple

import numpy as np

from floorproof.numerics.arrays import Array

# How many totals are kept, over all lengths. More settles more instances, at 8 bytes each.
_MOST_TOTALS = 4_000_000
# Totals closer than this share of the room differ only by the order of adding up, and count as one.
_SAME_TOTAL = 1e-14


class Division(NamedTuple):
    """The row of each length. Without rows and without `impossible`, the question is still open."""

    rows: Array | None
    impossible: bool = False


def divide(lengths: Array, room: Array) -> Division:
    """Divide the lengths between two rows. For an exact fit to count, add 1e-11 of the total length to `room`."""
    longest_first = np.argsort(-lengths, kind="stable")
    rows = _greedy_rows(lengths, room, longest_first)
    return _by_listing_totals(lengths, room, longest_first) if rows is None else Division(rows)


def _greedy_rows(lengths: Array, room: Array, order: Array) -> Array | None:
    """Put each length in the row with more room left. Return None if they do not fit that way."""
    rows = np.zeros(len(lengths), dtype=np.int64)
    left = room.astype(float)
    for item in order:
        rows[item] = left.argmax()
        left[rows[item]] -= lengths[item]
    return rows if left.min() >= 0 else None


def _by_listing_totals(lengths: Array, room: Array, order: Array) -> Division:
    """After each length, list the totals of the first row from which both rows can still be made to fit."""
    least = lengths.sum() - room[1]
    most = room[0]
    if least > most:
        return Division(None, impossible=True)
    still_to_come = lengths.sum() - np.cumsum(lengths[order])
    kept_at_most = _MOST_TOTALS // len(lengths)
    layers = [np.zeros(1)]
    lists_all = True
    for item, rest in zip(order, still_to_come):
        totals = np.sort(np.concatenate([layers[-1], layers[-1] + lengths[item]]), kind="stable")
        totals = totals[(totals <= most) & (totals + rest >= least)]
        if not totals.size:
            return Division(None, impossible=lists_all)
        is_new = np.diff(totals, prepend=-np.inf) > _SAME_TOTAL * room.sum()
        totals = totals[is_new]
        if len(totals) > kept_at_most:
            lists_all = False
            totals = totals[:: 1 + len(totals) // (kept_at_most + 1)]
        layers.append(totals)
    return Division(_traced_back(layers, lengths, order))


def _traced_back(layers: list[Array], lengths: Array, order: Array) -> Array:
    """Find the rows that give the first of the last layer's totals. Layer k has the totals of the first k lengths."""
    rows = np.zeros(len(lengths), dtype=np.int64)
    total = layers[-1][0]
    for item, before in zip(order[::-1], layers[-2::-1]):
        miss_without_it = np.abs(before - total).min()
        miss_with_it = np.abs(before + lengths[item] - total).min()
        if miss_with_it < miss_without_it:
            total -= lengths[item]
        else:
            rows[item] = 1
    return rows
