"""Batches of plans as the arrays of `fp.evaluator`: sound ones, the same slightly changed, and random ones."""

import numpy as np

import floorproof as fp
from floorproof import catalog


def sampled(instance, evaluate, rng, count):
    """Plans from the problem's search space, which are often feasible."""
    instance = instance.working_copy
    if instance.features & {"aisles", "snap"}:  # which no search space knows
        found = fp.solve(instance, method="heuristic", evaluations=3000, threads=1).solution
        if found:
            return [np.array([array] * count) for array in evaluate.arrays(found)]
        return drawn_blindly(instance, evaluate, rng, count)
    space = catalog.parts_of(instance).space()(instance)
    plans = [evaluate.arrays(instance.write_plan(space.decode(genome))) for genome in space.sample(rng, count)]
    return [np.array(column) for column in zip(*plans)]


def drawn_blindly(instance, evaluate, rng, count):
    """Well-formed plans that heed no rule."""

    def draw(name, shape):
        if name in ("layout", "layouts"):
            departments = len(instance.departments)
            layout = [*range(departments), *[-1] * (shape[-1] - departments)]
            return rng.permuted(np.broadcast_to(layout, shape), axis=-1)
        if name == "order":
            return rng.permuted(np.broadcast_to(np.arange(shape[-1]), shape), axis=-1)
        if name == "transporters":
            return rng.integers(-1, len(instance.transporters), shape)
        if name == "aisles":
            return rng.integers(-1, len(instance.aisles), shape)
        if name in ("machine_cells", "part_cells"):
            return rng.integers(0, 3, shape)
        if name in ("rows", "machines"):
            return rng.integers(0, 2 if name == "rows" else 3, shape)
        return rng.uniform(-2 if name == "centers" else 0.1, 9, shape).round(rng.choice([1, 9]))

    return [draw(name, (count, *shape)) for name, shape in evaluate.shapes.items()]


def changed(batch, others, names, rng):
    """Each plan with one entry nudged, if it is continuous, or else one entry or layout taken from the other batch."""
    batch = [array.copy() for array in batch]
    for row in range(len(batch[0])):
        which = rng.integers(len(batch))
        array = batch[which][row]
        if not array.size:
            continue
        entry = tuple(rng.integers(array.shape))
        if array.dtype.kind == "f":
            # The tolerances lie between 1e-10 and 1e-6 of a typical entry, so some nudges stay within them.
            nudged = array[entry] + rng.choice([-1, 1]) * 10 ** rng.uniform(-12, 0) * (np.abs(array).max() or 1)
            array[entry] = nudged if names[which] == "centers" else abs(nudged)
        else:
            entry = entry[:-1] if names[which] in ("layout", "layouts", "order") else entry
            array[entry] = others[which][row][entry]
    return batch


def mixed_batch(instance, evaluate, rng, count):
    blind = drawn_blindly(instance, evaluate, rng, count)
    if instance.infeasibility():
        return blind
    sound = sampled(instance, evaluate, rng, count)
    nudged = [changed(sound, blind, list(evaluate.shapes), rng) for _ in range(2)]
    return [np.concatenate(parts) for parts in zip(blind, sound, *nudged)]
