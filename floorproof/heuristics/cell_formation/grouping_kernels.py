"""Simulated annealing that groups single machines into cells, for given amounts of work on each route.

Each machine keeps one cell in all periods. Each route is done on one machine of its type, and moves with it. A route
that does not fit there is not split. Its hours over capacity have a price instead.
"""

from typing import NamedTuple

from floorproof.heuristics.cell_formation.kernels import Tables, spending
from floorproof.numerics.arrays import Array
from floorproof.numerics.kernels import accepts, below, copy_into, kernel, uniform

# One draw from 0 to 1 chooses the move.
REROUTE_BELOW = 0.35
MOVE_BELOW = 0.65
EXCHANGE_BELOW = 0.995  # and the rest exchange two whole cells, which changes only relocations and sizes
OVERDRAFT_PRICE = 10.0  # for each unit of money over the budget


class Graph(NamedTuple):
    """Machines and routes are both sorted by type."""

    type_of: Array  # [machine]
    first_machine: Array  # [type + 1]
    is_present: Array  # [machine, period]
    route_type: Array  # [route]
    first_route: Array  # [type + 1]
    load: Array  # [route, period], in machines
    overload_price: Array  # [type]: for a whole machine's hours in one period
    first_link: Array  # [route + 1]
    linked_route: Array  # [link]: one just before or after it in a part's operations
    link_cost: Array  # [link]: of the transfers, if the two routes are in different cells
    size_price: float  # for a machine too many or too few in a cell, in one period


class Grouping(NamedTuple):
    cell_of: Array  # [machine]
    machine_of: Array  # [route]
    counts: Array  # [period, type, cell]
    loads: Array  # [period, type, cell], in machines
    sizes: Array  # [period, cell]
    spent: Array  # [period]


@kernel
def _overload(graph: Graph, state: Grouping, kind: int, cell: int) -> float:
    excess = 0.0
    for period in range(len(state.sizes)):
        excess += max(0.0, state.loads[period, kind, cell] - state.counts[period, kind, cell])
    return graph.overload_price[kind] * excess


@kernel
def _misfit(tables: Tables, graph: Graph, state: Grouping, cell: int) -> float:
    machines = 0
    for size in state.sizes[:, cell]:
        machines += max(0, size - tables.largest[cell], tables.smallest[cell] - size)
    return graph.size_price * machines


@kernel
def _cost_of_spending(tables: Tables, state: Grouping) -> float:
    so_far = 0.0
    overdraft = 0.0
    for period in range(len(state.spent)):
        so_far += state.spent[period]
        overdraft = max(overdraft, so_far - tables.running_budget[period])
    return so_far + OVERDRAFT_PRICE * overdraft


@kernel
def _carry(graph: Graph, state: Grouping, route: int, source: int, target: int) -> float:
    """Take a route's load from one cell to another, and return the change in transfers to other machines."""
    kind = graph.route_type[route]
    for period in range(len(state.sizes)):
        state.loads[period, kind, source] -= graph.load[route, period]
        state.loads[period, kind, target] += graph.load[route, period]
    change = 0.0
    for link in range(graph.first_link[route], graph.first_link[route + 1]):
        machine = state.machine_of[graph.linked_route[link]]
        if machine != state.machine_of[route]:
            cell = state.cell_of[machine]
            change += graph.link_cost[link] * (int(cell == source) - int(cell == target))
    return change


@kernel
def reroute(graph: Graph, state: Grouping, route: int, machine: int) -> float:
    """Give a route to another machine of its type, and return the change in cost."""
    kind = graph.route_type[route]
    source = state.cell_of[state.machine_of[route]]
    target = state.cell_of[machine]
    change = 0.0
    if source != target:
        change -= _overload(graph, state, kind, source) + _overload(graph, state, kind, target)
        state.machine_of[route] = -1  # it leaves the other routes of its machine behind
        change += _carry(graph, state, route, source, target)
        change += _overload(graph, state, kind, source) + _overload(graph, state, kind, target)
    state.machine_of[route] = machine
    return change


@kernel
def _cost_around(tables: Tables, graph: Graph, state: Grouping, kind: int, one: int, other: int) -> float:
    """Return all costs but the transfers that a move of this type between the two cells can change."""
    cost = _overload(graph, state, kind, one) + _overload(graph, state, kind, other)
    cost += _misfit(tables, graph, state, one) + _misfit(tables, graph, state, other)
    return cost + _cost_of_spending(tables, state)


@kernel
def move(tables: Tables, graph: Graph, state: Grouping, machine: int, target: int) -> float:
    """Move a machine with its routes to a cell, and return the change in cost."""
    kind = graph.type_of[machine]
    source = state.cell_of[machine]
    if source == target:
        return 0.0
    change = -_cost_around(tables, graph, state, kind, source, target)
    for route in range(graph.first_route[kind], graph.first_route[kind + 1]):
        if state.machine_of[route] == machine:
            change += _carry(graph, state, route, source, target)
    state.cell_of[machine] = target
    periods = len(state.sizes)
    for period in range(periods):
        state.spent[period] -= spending(tables, state.counts, period, kind)
    for period in range(periods):
        if graph.is_present[machine, period]:
            state.counts[period, kind, source] -= 1
            state.counts[period, kind, target] += 1
            state.sizes[period, source] -= 1
            state.sizes[period, target] += 1
    for period in range(periods):
        state.spent[period] += spending(tables, state.counts, period, kind)
    return change + _cost_around(tables, graph, state, kind, source, target)


@kernel
def _exchange_cells(tables: Tables, graph: Graph, state: Grouping, one: int, other: int) -> float:
    change = 0.0
    for machine in range(len(state.cell_of)):
        cell = state.cell_of[machine]
        if cell in (one, other):
            change += move(tables, graph, state, machine, one + other - cell)
    return change


@kernel
def _try_rerouting(graph: Graph, state: Grouping, temperature: float, random: Array) -> float:
    route = below(random, len(state.machine_of))
    kind = graph.route_type[route]
    old = state.machine_of[route]
    new = graph.first_machine[kind] + below(random, graph.first_machine[kind + 1] - graph.first_machine[kind])
    change = reroute(graph, state, route, new)
    return change if accepts(random, change, temperature) else change + reroute(graph, state, route, old)


@kernel
def _try_moving(
    tables: Tables, graph: Graph, state: Grouping, exchanges: bool, temperature: float, random: Array
) -> float:
    """Move a machine to any cell, or exchange it with one that is there."""
    machine = below(random, len(state.cell_of))
    partner = below(random, len(state.cell_of))
    source = state.cell_of[machine]
    target = state.cell_of[partner] if exchanges else below(random, len(tables.largest))
    change = move(tables, graph, state, machine, target)
    if exchanges:
        change += move(tables, graph, state, partner, source)
    if accepts(random, change, temperature):
        return change
    if exchanges:
        move(tables, graph, state, partner, target)
    move(tables, graph, state, machine, source)
    return 0.0


@kernel
def anneal(
    tables: Tables, graph: Graph, state: Grouping, hot: float, cold: float, moves: int, best: Array, random: Array
) -> float:
    """Put the cheapest grouping's cells into `best`, and return the change in cost from the start to the end."""
    cells = len(tables.largest)
    temperature = hot
    cooling = (cold / hot) ** (1 / moves)
    cost = 0.0
    least = 0.0
    copy_into(best, state.cell_of)
    for _ in range(moves):
        draw = uniform(random)
        if draw < REROUTE_BELOW:
            cost += _try_rerouting(graph, state, temperature, random)
        elif draw < EXCHANGE_BELOW:
            cost += _try_moving(tables, graph, state, draw >= MOVE_BELOW, temperature, random)
        else:
            one, other = below(random, cells), below(random, cells)
            change = _exchange_cells(tables, graph, state, one, other)
            cost += (
                change
                if accepts(random, change, temperature)
                else change + _exchange_cells(tables, graph, state, one, other)
            )
        if cost < least:
            least = cost
            copy_into(best, state.cell_of)
        temperature *= cooling
    return cost
