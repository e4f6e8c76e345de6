"""Small static layouts with all that could break a bound, and their optima by enumeration."""

import itertools

import numpy as np

import floorproof as fp


def awkward_plant(seed):
    """One-way, negative, fractional and mixed-magnitude data, with fixed departments, spare and forbidden places."""
    rng = np.random.default_rng(seed)
    locations = int(rng.choice([6, 7, 8], p=[0.5, 0.3, 0.2]))
    size = locations - int(rng.choice([0, 0, 1, 2]))
    names = [f"d{number}" for number in range(size)]
    flow = rng.integers(rng.choice([0, -5]), 10, (size, size)) * (rng.random((size, size)) < rng.choice([0.3, 0.9]))
    flow = flow * rng.choice([1, 0.1, np.pi, 1e-7, 1e8])
    grid = np.argwhere(np.ones((2, 4) if locations == 8 else (2, 3) if locations == 6 else (1, 7)))
    on_a_grid = np.abs(grid[:, None] - grid).sum(axis=2).astype(float)
    distance = on_a_grid if rng.random() < 0.5 else rng.integers(0, 9, (locations, locations)).astype(float)
    if size == locations and rng.random() < 0.3:  # as in QAPLIB, where the symmetry is often that of the flows
        flow, distance = on_a_grid, np.abs(flow)
    for _ in range(rng.choice([0, 0, 1, 3])):
        matrix = flow if rng.random() < 0.6 else distance
        matrix[tuple(rng.integers(size, size=2))] = rng.choice([1e-9, 1e6, 1e12])
    fields = {"departments": names, "distance": distance, "criteria": {"flow": flow}}
    feasible = rng.permutation(locations)[:size]
    if rng.random() < 0.4:
        fixed = rng.permutation(size)[: rng.choice([1, 1, 2, size])]
        fields["fixed"] = {names[one]: int(feasible[one]) + 1 for one in fixed}
    if rng.random() < 0.3:
        costs = rng.integers(0, 20, (size, locations)).astype(object)
        is_forbidden = rng.random(costs.shape) < rng.choice([0, 0.2, 0.6])
        is_forbidden[np.arange(size), feasible] = False
        fields["location_cost"] = np.where(is_forbidden, None, costs).tolist()
    return fp.StaticLayout(**fields)


def all_layouts(plant):
    """Each feasible placement, and its flow, from the fields alone."""
    size = len(plant.departments)
    placements = np.array(list(itertools.permutations(range(len(plant.distances)), size)))
    costs = (plant.matrices["flow"] * plant.distances[placements[:, :, None], placements[:, None]]).sum(axis=(1, 2))
    if plant.location_cost is not None:
        costs += np.array(plant.to_dict()["location_cost"], dtype=float)[np.arange(size), placements].sum(axis=1)
    for name, location in (plant.fixed or {}).items():
        costs[placements[:, plant.departments.index(name)] != location - 1] = np.nan
    is_feasible = ~np.isnan(costs)
    return placements[is_feasible], costs[is_feasible]


def random_plant(size, seed=0):
    """Uniform flows and distances, for which bounds are weak and trees are large."""
    rng = np.random.default_rng(seed)
    flow, distance = np.triu(rng.integers(0, 100, (2, size, size)), 1)
    names = [f"d{number}" for number in range(size)]
    return fp.StaticLayout(departments=names, distance=distance + distance.T, criteria={"flow": flow + flow.T})
