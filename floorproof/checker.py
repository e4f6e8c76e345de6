"""Check a certificate that no static layout costs less than a stated bound.

    python checker.py [INSTANCE] CERTIFICATE

This file needs numpy and scipy, and nothing of floorproof. INSTANCE is a QAPLIB file, or a JSON file whose criterion
is in numbers. Without it, the check is of the data that the certificate itself lists. The exit status is 0 if the
certificate holds, and 1 if it does not. The manual's page "Long proofs" has the format.

The argument. A node of the tree places some departments. The m others have a vector x, with x[i, k] = 1 if department
i stands at location k, and a layout costs a constant plus x'Cx. For any symmetric matrix S,

    x'Cx = x'(C - S)x + x'Sx.

The Gilmore-Lawler bound limits the first term from below, and a Cholesky factorisation limits the second. That bounds
each child of the node. A child is closed if its bound reaches the stated one. Each other child of the branching must
be the image of a sibling under a symmetry, or have a record of its own further on in the file.

The arithmetic. A number of the instance means the decimal that it is written as. Costs are rounded down to a grid, so
the assignment problems are in integers that floating point holds exactly. Each other step subtracts its largest error.
"""

import gzip
import json
import math
import sys
import zlib
from fractions import Fraction
from io import BufferedIOBase
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import linear_sum_assignment

Array = NDArray[Any]
Placed = frozenset[tuple[int, int]]  # a node: pairs of a department and its location

FORMAT = "floorproof certificate 1"
EPSILON = 2.0**-52  # twice the relative error of one operation
LEAST_SIZE, LARGEST_SIZE = 1e-120, 1e120  # of numbers other than 0, so that no product underflows or overflows
LARGEST_MULTIPLIER = 2**24
FINE_GRID = 2.0**-16  # of the multipliers of the assignment constraints


class Rejected(Exception):
    """The certificate does not prove what it states."""


def require(condition: object, otherwise: str) -> None:
    if not condition:
        raise Rejected(otherwise)


class Problem(NamedTuple):
    """A layout p costs constant + the sum of linear[i, p(i)] + the sum of flows[t, i, j] x distances[t, p(i), p(j)].

    There are as many departments as locations, since each spare location has a department without flow.
    """

    flows: Array
    distances: Array
    linear: Array
    constant: Array  # one number
    allowed: Array  # [department, location]: 1, or 0 for a forbidden place
    fixed: Array  # [department]: its location, or -1 if it is free


def decimal(number: float) -> Fraction:
    return Fraction(repr(float(number)))


def decimals(numbers: Array) -> Array:
    return np.vectorize(decimal, otypes=[object])(numbers)


def common_divisor(numbers: Any) -> Fraction:
    distinct = set(np.ravel(numbers))
    denominator = math.lcm(*(number.denominator for number in distinct))
    return Fraction(math.gcd(*(int(number * denominator) for number in distinct)), denominator)


def objective_step(problem: Problem) -> Fraction:
    """Return a number of which each layout's cost, without the constant, is a whole multiple."""
    steps = [common_divisor(decimals(problem.linear))]
    pairs = ~np.eye(len(problem.linear), dtype=bool)
    for flow, distance in zip(decimals(problem.flows), decimals(problem.distances)):
        steps.append(common_divisor(flow.diagonal()) * common_divisor(distance.diagonal()))
        if (distance == distance.T).all():  # then the two directions of a pair are one term
            flow = flow + flow.T
        elif (flow == flow.T).all():
            distance = distance + distance.T
        steps.append(common_divisor(flow[pairs]) * common_divisor(distance[pairs]))
    return common_divisor(steps) or Fraction(1)


def cost_of(problem: Problem, layout: Array) -> Fraction:
    """Check that the layout, a location for each department, keeps the rules, and return its exact cost."""
    everyone = np.arange(len(problem.linear))
    require(sorted(layout) == list(everyone), "its layout does not give each department a location of its own")
    keeps_fixed = ((problem.fixed == layout) | (problem.fixed < 0)).all()
    require(keeps_fixed and problem.allowed[everyone, layout].all(), "its layout breaks a rule of the instance")
    travel = decimals(problem.flows) * decimals(problem.distances[:, layout[:, None], layout])
    return decimal(problem.constant.item()) + decimals(problem.linear[everyone, layout]).sum() + travel.sum()


def check_symmetry(problem: Problem, side: str, image: Array) -> None:
    """Check that renaming the departments, or the locations, changes no cost and no forbidden place."""
    require(sorted(image) == list(range(len(problem.linear))), "a symmetry is no permutation")
    matrices, axis = (problem.flows, 0) if side == "department" else (problem.distances, 1)
    keeps_pairs = (matrices[:, image[:, None], image] == matrices).all()
    keeps_places = all((table.take(image, axis) == table).all() for table in (problem.linear, problem.allowed))
    require(keeps_pairs and keeps_places, f"a symmetry of the {side}s does not hold")


def least_quadratic_form(matrix: Array, candidates: Array, shift: float) -> float:
    """Bound x'Sx from below, for each assignment x of the candidates. `shift` should be below S's least eigenvalue.

    All row and column sums of x are equal, which we write as Ax = 0. So for any B, adding A'B + B'A to S leaves x'Sx
    as it is. We choose B so that only the eigenvalues on the null space of A matter. Then S - shift I = LL' + E, and
    since x has m ones, x'Sx >= m shift - m^2 max|E|.
    """
    require(math.isfinite(shift), "an eigenvalue is not a finite number")
    size, order = len(candidates), len(matrix)
    sums = np.concatenate([np.eye(size)[:, index] for index in np.nonzero(candidates)])
    equal_sums = sums[1:] - sums[0]
    inverse = np.linalg.pinv(equal_sums @ equal_sums.T, rcond=1e-10, hermitian=True) @ equal_sums
    across = inverse @ matrix
    positive = np.abs(matrix).max() + abs(shift) + 1
    multipliers = across - (across @ equal_sums.T) @ inverse / 2 - positive * inverse / 2
    # On this grid and within these limits, the next two lines are exact.
    multipliers = np.round(multipliers.clip(-(2**27), 2**27) / FINE_GRID) * FINE_GRID
    added = equal_sums.T @ multipliers
    equivalent = matrix - added - added.T

    shifted = equivalent - shift * np.eye(order)
    try:
        factor = np.linalg.cholesky(shifted)
    except np.linalg.LinAlgError:
        raise Rejected("the multipliers of a node have an eigenvalue below the stated one") from None
    rounding = (order + 4) * EPSILON * ((factor**2).sum(axis=1).max() + np.abs(shifted).max() + abs(shift))
    largest_error = np.abs(shifted - factor @ factor.T).max() + rounding
    return size * shift - 2 * size**2 * largest_error


def least_assignment(cost: Array) -> float:
    return cost[linear_sum_assignment(cost)].sum()


def forced_costs(cost: Array) -> Array:
    """Return, for each entry, the cost of the least assignment that uses it."""
    rows, columns = linear_sum_assignment(cost)
    takeover = cost[:, columns] - cost[rows, columns]  # [i, j]: the change if i takes the column of j
    shortest = takeover
    for via in rows:  # Floyd and Warshall's method finds the cheapest chains of takeovers
        shortest = np.minimum(shortest, shortest[:, via, None] + shortest[via])
    forced = np.empty_like(cost)
    forced[:, columns] = cost[rows, columns].sum() + takeover + shortest.T
    return forced


class Node:
    """The problem that is left at a node. Its constant and its linear costs are rounded down."""

    def __init__(self, problem: Problem, placed: Placed) -> None:
        count = len(problem.linear)
        done, self.taken = np.array(sorted(placed), dtype=int).reshape(-1, 2).T
        self.placed_departments = done
        self.departments = free = np.delete(np.arange(count), done)
        self.locations = vacant = np.delete(np.arange(count), self.taken)
        # No distance is negative, so with these margins each sum of products below is at most its exact value.
        margin = (problem.flows.size + 8) * EPSILON
        flows, linear = (table - margin * np.abs(table) for table in (problem.flows, problem.linear))

        self.constant = linear[done, self.taken].sum()
        self.linear = linear[np.ix_(free, vacant)]
        for flow, distance in zip(flows, problem.distances):
            self.constant += (flow[np.ix_(done, done)] * distance[np.ix_(self.taken, self.taken)]).sum()
            self.linear += np.outer(flow.diagonal()[free], distance.diagonal()[vacant])
            self.linear += flow[np.ix_(free, done)] @ distance[np.ix_(vacant, self.taken)].T
            self.linear += flow[np.ix_(done, free)].T @ distance[np.ix_(self.taken, vacant)]
        flows = flows[:, free[:, None], free]
        distances = problem.distances[:, vacant[:, None], vacant]
        # Each direction of a pair gets half of the cost of both, which makes C symmetric.
        self.flows = np.concatenate([flows, flows.swapaxes(1, 2)]) / 2
        self.distances = np.concatenate([distances, distances.swapaxes(1, 2)])

    def child_bounds(self, candidates: Array, matrix: Array | None, record: dict[str, Any]) -> Array:
        """Return [department, location]: a bound on the layouts of candidates that make this assignment."""
        size = len(candidates)
        cap = 2.0 ** (50 - size.bit_length())  # sums of a few times `size` such integers are exact
        require(abs(record["grid"]) < 900 and abs(record["unit"]) < 900, "an exponent is out of range")
        grid, unit = 2.0 ** int(record["grid"]), 2.0 ** int(record["unit"])
        require(matrix is None or grid <= unit and np.abs(matrix).max() * unit <= cap * grid, "a grid does not fit")

        leaders = np.full((size, size), cap)
        others = [np.delete(np.arange(size), one) for one in range(size)]
        for number, (row, column) in enumerate(np.argwhere(candidates)):
            cost = self.flows[:, row].T @ self.distances[:, column]
            cost[row, column] = self.linear[row, column]
            cost = np.floor(cost / grid)
            if matrix is not None:
                cost[candidates] -= matrix[number] * (unit / grid)
            cost = np.where(candidates, np.minimum(cost, cap), cap)
            followers = cost[others[row]][:, others[column]]
            leaders[row, column] = min(cap, cost[row, column] + least_assignment(followers))
            lowest = min(followers.min(initial=cost[row, column]), leaders[row, column])
            require(lowest >= -cap, "a grid is too fine for exact sums")

        first = grid * forced_costs(leaders)
        second = 0.0 if matrix is None else unit * least_quadratic_form(matrix, candidates, float(record["shift"]))
        return first + second + self.constant - 4 * EPSILON * (np.abs(first) + abs(second) + abs(self.constant))


def read_multipliers(file: BufferedIOBase, order: int) -> Array:
    """Read the upper triangle of S, row by row."""
    upper = np.triu_indices(order)
    matrix = np.zeros((order, order))
    matrix[upper] = np.frombuffer(file.read(4 * len(upper[0])), "<i4", len(upper[0]))
    require(np.abs(matrix).max() <= LARGEST_MULTIPLIER, "a multiplier is too large")
    return matrix + np.triu(matrix, 1).T


def children(node: Node, is_open: Array, branch: list[Any], symmetries: dict[str, Array]) -> list[tuple[int, int]]:
    """List the places of one department, or the occupants of one location, that still need a proof.

    A symmetry that moves nothing that is placed maps the layouts of one child onto those of a sibling, at equal costs.
    So the child is covered if that sibling has a lower number, since by induction all of those are covered.
    """
    side, chosen = branch
    if side == "department":
        require(chosen in node.departments.tolist(), "a node branches on a department that is not free")
        images, unmoved, options = symmetries["location"], node.taken, is_open[int(chosen)]
    else:
        require(chosen in node.locations.tolist(), "a node branches on a location that is not vacant")
        images, unmoved, options = symmetries["department"], node.placed_departments, is_open[:, int(chosen)]
    usable = images[(images[:, unmoved] == unmoved).all(axis=1)]
    needed = [int(one) for one in np.flatnonzero(options) if not (usable[:, one] < one).any()]
    return [(int(chosen), one) if side == "department" else (one, int(chosen)) for one in needed]


def check_tree(problem: Problem, header: dict[str, Any], file: BufferedIOBase) -> int:
    """Check that the records cover every layout, and that each costs at least the bound. Return their number."""
    count = len(problem.linear)
    symmetries = {}
    for side in ("department", "location"):
        symmetries[side] = np.array(header["symmetries"][side], dtype=int).reshape(-1, count)
        for image in symmetries[side]:
            check_symmetry(problem, side, image)
    # A multiple of the step that is above the last multiple below the bound is at least the bound.
    step = objective_step(problem)
    last_below = (math.ceil((decimal(header["bound"]) - decimal(problem.constant.item())) / step) - 1) * step
    threshold = math.nextafter(float(last_below), math.inf)

    fixed = [(department, int(at)) for department, at in enumerate(problem.fixed) if at >= 0]
    root = frozenset(fixed[: count - 1])  # the last department has no choice, and no matrix is then empty
    # The nodes that still need a proof. In each, a layout below the bound could use only the places that are open.
    unproven: dict[Placed, Array] = {root: problem.allowed > 0}
    records = 0
    for line in iter(file.readline, b""):
        record = json.loads(line)
        records += 1
        placed = frozenset((int(department), int(location)) for department, location in record["placed"])
        size = count - len(placed)
        candidates = np.array([digit == "1" for digit in record["candidates"]]).reshape(size, size)
        matrix = None if record["shift"] is None else read_multipliers(file, candidates.sum())
        if placed not in unproven:
            continue  # the search needed this node, but the stated bound does not
        node = Node(problem, placed)
        was_open = unproven.pop(placed)[np.ix_(node.departments, node.locations)]
        require(candidates[was_open].all(), "a node leaves out a place that no bound has ruled out")
        is_closed = node.child_bounds(candidates, matrix, record) > threshold
        is_open = np.zeros((count, count), dtype=bool)
        is_open[np.ix_(node.departments, node.locations)] = was_open & ~is_closed
        if record["branch"] is not None:
            require(size > 1, "a node branches although its layout is complete")
            unproven |= {placed | {child}: is_open for child in children(node, is_open, record["branch"], symmetries)}
        elif is_open[node.departments].any(axis=1).all():
            unproven[placed] = is_open
    example = sorted(next(iter(unproven), ()))
    require(not unproven, f"nothing shows that the bound holds at {len(unproven)} of its nodes, such as {example}")
    return records


class Proven(NamedTuple):
    objective: str
    bound: float  # no layout costs less
    cost: float  # of the certificate's own layout
    records: int


def check(path: str, problem_for: Any = None) -> Proven:
    """Check a certificate, or raise `Rejected`. `problem_for` gives the instance's `Problem` for an objective."""
    with gzip.open(path) as file:
        try:
            header = json.loads(file.readline())
            require(header["format"] == FORMAT, f"its format is not {FORMAT!r}")
            listed = Problem(**{name: np.array(table, dtype=float) for name, table in header["problem"].items()})
            problem = problem_for(header["objective"]) if problem_for else listed
            for ours, theirs in zip(problem, listed):
                is_same = ours.shape == theirs.shape and np.allclose(ours, theirs, rtol=1e-12, atol=0)
                require(is_same, "it is the certificate of another instance")
                sizes = np.abs(ours[ours != 0])
                require(((sizes > LEAST_SIZE) & (sizes < LARGEST_SIZE)).all(), "a number is too large or too small")
            require(problem.distances.min() >= 0, "a distance is negative")
            cost = cost_of(problem, np.array(header["layout"], dtype=int))
            require(decimal(header["bound"]) <= cost, "its own layout costs less than its bound")
            return Proven(header["objective"], header["bound"], float(cost), check_tree(problem, header, file))
        except (OSError, EOFError, zlib.error, ValueError, LookupError, TypeError, AttributeError, ArithmeticError):
            raise Rejected("it is damaged, or is no certificate") from None


def read_instance(path: str, objective: str) -> Problem:
    """Read a QAPLIB file, or a JSON file that has the objective as a criterion in numbers."""
    with open(path, encoding="utf-8-sig") as file:
        text = file.read()
    if text.lstrip().startswith("{"):
        data = json.loads(text)
    else:
        count, *numbers = map(float, text.split())
        flow, distance = np.reshape(numbers[-2 * int(count) ** 2 :], (2, int(count), int(count)))
        data = {"criteria": {"flow": flow}, "distance": distance}
    if "distance" not in data:
        points = np.argwhere(np.ones(data["grid"]))
        data["distance"] = np.abs(points[:, None] - points).sum(axis=2)
    count = len(data["distance"])
    flows, linear, fixed = np.zeros((count, count)), np.zeros((count, count)), np.full(count, -1.0)
    departments = len(data["criteria"][objective])
    flows[:departments, :departments] = data["criteria"][objective]
    linear[:departments] = np.array(data.get("location_cost", 0), dtype=float)  # null becomes NaN
    allowed = 1.0 * ~np.isnan(linear)
    linear = np.nan_to_num(linear) * (objective == next(iter(data["criteria"])))
    for name, at in data.get("fixed", {}).items():
        fixed[data["departments"].index(name)] = data["locations"].index(at) if isinstance(at, str) else at - 1
    return Problem(flows[None], np.array([data["distance"]], dtype=float), linear, np.zeros(()), allowed, fixed)


def main(arguments: list[str]) -> int:
    def problem_for(objective: str) -> Problem:
        try:
            return read_instance(arguments[0], objective)
        except (OSError, ValueError, LookupError, TypeError):
            raise Rejected(f"{arguments[0]} cannot be read as an instance with {objective!r} in numbers") from None

    if len(arguments) not in (1, 2):
        print(__doc__)
        return 2
    try:
        proven = check(arguments[-1], problem_for if len(arguments) == 2 else None)
    except (Rejected, OSError) as reason:
        print(f"The certificate does not hold: {reason}.")
        return 1
    print(f"The certificate holds: no layout has {proven.objective} below {proven.bound!r}. One has {proven.cost!r}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
