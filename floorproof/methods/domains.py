"""Variables whose domain has gaps, such as {0, 2} or {1.5, 4, 9}. Solvers know only intervals and integers."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager

import pyomo.environ as pyo

from floorproof.errors import Refusal
from floorproof.vocabulary import Indexed, Model, Term

_MOST_MEMBERS = 10_000  # of a domain without an even step. Each gets a binary.


def has_gaps(variable: Term) -> bool:
    if variable.fixed:
        return False
    start, end, step = variable.domain.get_interval() or (None, None, None)
    is_whole_numbers = step == 1 and (start or end or 0) % 1 == 0
    return not (step == 0 or is_whole_numbers)


@contextmanager
def with_domain(variable: Term, domain: Indexed) -> Iterator[None]:
    """Give a variable another domain within the context, and keep its bounds."""
    before = variable.domain, variable._lb, variable._ub
    bounds = variable.bounds
    try:
        variable.domain = domain
        variable.bounds = bounds
        yield
    finally:
        variable.domain, variable._lb, variable._ub = before


@contextmanager
def without_gaps(model: Model, variables: Sequence[Term]) -> Iterator[list[tuple[Term, Term]]]:
    """Make each variable continuous, and equal to an *encoding*: an expression in integers with just its values."""
    with ExitStack() as changes:
        model.floorproof_domains = blocks = pyo.Block(range(len(variables)))
        changes.callback(model.del_component, blocks)
        encodings = []
        for block, variable in zip(blocks.values(), variables):
            encoding = _encoding(block, variable)
            block.is_its_encoding = pyo.Constraint(expr=variable == encoding)
            changes.enter_context(with_domain(variable, pyo.Reals))
            encodings.append((variable, encoding))
        yield encodings


def _encoding(block: Model, variable: Term) -> Term:
    domain = variable.domain
    start, end, step = domain.get_interval() or (None, None, None)
    if step:
        block.steps = pyo.Var(domain=pyo.Integers)
        anchor = next((member for member in (start, end) if member is not None), 0)
        return anchor + step * block.steps
    if not domain.isfinite() or len(domain) > _MOST_MEMBERS or not all(isinstance(one, int | float) for one in domain):
        raise Refusal(
            f"the domain of {variable.name} is no interval, has no even step, and is no list of up to "
            f"{_MOST_MEMBERS:,} numbers. State it by constraints"
        )
    members = list(domain)
    block.chosen = pyo.Var(range(len(members)), domain=pyo.Binary)
    block.one_is_chosen = pyo.Constraint(expr=sum(block.chosen.values()) == 1)
    return sum(member * chosen for member, chosen in zip(members, block.chosen.values()))
