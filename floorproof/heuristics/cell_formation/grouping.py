"""Grouping machines into cells as a graph partition, which is thousands of times faster than routing each trial."""

import numpy as np
from scipy import sparse

from floorproof.heuristics.cell_formation import grouping_kernels, kernels
from floorproof.heuristics.cell_formation.grouping_kernels import Graph, Grouping
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import random_state
from floorproof.problems.cell_formation import evaluator
from floorproof.problems.cell_formation.instance import CellFormation

MOST_MACHINES = 2000  # beyond so many, a grouping would take seconds
MOVES_PER_CHOICE = 500  # for each machine and cell. More groups better, and leaves fewer groupings to be routed.
MOST_MOVES = 400_000
# As shares of what a typical machine's transfers and relocation can cost.
HOT = 0.3
COLD = 0.01
SIZE_PRICE = 3.0
# Work that does not fit goes to a machine in another cell and back. The cheapest is chosen for that, so it costs only
# this share of its type's mean.
OVERLOAD_SHARE = 0.5


def regrouped(shop: CellFormation, machines: Array, work: Array, heat: float, rng: np.random.Generator) -> Array:
    """Return new counts [period, type, cell] with the same totals, for this `work` [period, route] in all cells."""
    totals = machines.sum(axis=2)
    routes = np.flatnonzero(work.any(axis=0) & totals.any(axis=0)[shop.routes.machine])
    routes = routes[np.argsort(shop.routes.machine[routes], kind="stable")]
    if not routes.size:
        return machines
    graph, scale = _graph(shop, totals, work, routes)
    state = _start(shop, graph, machines, rng)
    best = state.cell_of.copy()
    moves = min(MOST_MOVES, MOVES_PER_CHOICE * len(best) * shop.cells)
    hot = COLD * (HOT / COLD) ** heat
    grouping_kernels.anneal(
        kernels.tables_of(shop), graph, state, hot * scale, COLD * scale, moves, best, random_state(rng)
    )
    return _counts(shop, graph, best)


def _graph(shop: CellFormation, totals: Array, work: Array, routes: Array) -> tuple[Graph, float]:
    """Also return the scale of a move's cost."""
    types = np.arange(len(shop.machines))
    most = totals.max(axis=0)
    type_of = types.repeat(most)
    first_machine = np.append(0, np.cumsum(most))
    number_in_type = np.arange(len(type_of)) - first_machine[type_of]
    route_type = shop.routes.machine[routes]
    load = work[:, routes] * shop.routes.hours[routes] / shop.capacity[route_type]
    links = sparse.csr_array(_transfer_costs(shop, work)[routes][:, routes])
    at_stake = np.bincount(route_type, links.sum(axis=1), len(types))
    all_load = np.bincount(route_type, load.sum(axis=0), len(types))
    scale = float(at_stake.sum() + shop.relocation_prices.max(axis=0) @ most) / len(type_of) or 1.0
    graph = Graph(
        type_of=type_of,
        first_machine=first_machine,
        is_present=number_in_type[:, None] < totals.T[type_of],
        route_type=route_type,
        first_route=np.searchsorted(route_type, np.append(types, len(types))),
        load=np.ascontiguousarray(load.T),
        overload_price=OVERLOAD_SHARE * at_stake / np.where(all_load > 0, all_load, 1.0),
        first_link=links.indptr.astype(np.int64),
        linked_route=links.indices.astype(np.int64),
        link_cost=links.data,
        size_price=SIZE_PRICE * scale,
    )
    return graph, scale


def _transfer_costs(shop: CellFormation, work: Array) -> sparse.csr_array:
    """Return [route, route], if the units of each route go on to the next operation's routes in proportion."""
    operation = shop.routes.operation
    every_route = np.arange(len(operation))
    does = sparse.csr_array((np.ones(len(operation)), (operation, every_route)))
    before, after = (does[:-1].T @ does[1:]).nonzero()
    units = (does @ work.T).T[:, operation[after]]
    flow = (work[:, before] * work[:, after] / np.where(units > 0, units, 1.0)).sum(axis=0)
    one_way = sparse.csr_array((flow * shop.transfer_cost[operation[after]], (before, after)), (len(operation),) * 2)
    both_ways = sparse.csr_array(one_way + one_way.T)
    both_ways.eliminate_zeros()
    return both_ways


def _start(shop: CellFormation, graph: Graph, machines: Array, rng: np.random.Generator) -> Grouping:
    """Each type's machines stand as in its fullest period. Its routes are dealt out to them at random."""
    fullest = machines.sum(axis=2).argmax(axis=0)
    by_type = [np.arange(shop.cells).repeat(machines[period, kind]) for kind, period in enumerate(fullest)]
    cell_of = np.concatenate([rng.permutation(cells) for cells in by_type])
    machine_of = rng.integers(graph.first_machine[graph.route_type], graph.first_machine[graph.route_type + 1])
    counts = _counts(shop, graph, cell_of)
    loads = np.zeros(counts.shape)
    np.add.at(loads.transpose(1, 2, 0), (graph.route_type, cell_of[machine_of]), graph.load)
    spent = np.diff(evaluator.spent_so_far(shop, counts), prepend=0.0)
    return Grouping(cell_of, machine_of, counts, loads, counts.sum(axis=1), spent)


def _counts(shop: CellFormation, graph: Graph, cell_of: Array) -> Array:
    counts = np.zeros((shop.periods, len(shop.machines), shop.cells), np.int64)
    np.add.at(counts.transpose(1, 2, 0), (graph.type_of, cell_of), graph.is_present)
    return counts
