"""Turning a Pyomo expression into a formula that is short enough to read."""

from collections.abc import Sequence

import pyomo.environ as pyo
from pyomo.core import expr as nodes

from floorproof.reports.common.formulas import Formula, Piece
from floorproof.vocabulary import Indexed, Term

_MOST_TERMS = 5  # of a sum. A longer one shows its first terms and its last
_DEEPEST = 6  # levels of an expression
_DOTS = Piece("symbol", "...")
_MINUS = Piece("symbol", "-")


def formula_of(term: Term, depth: int = 0) -> list[Piece]:
    """Write an expression or a relation as it was stated. A named expression within it keeps its name."""
    if _is_number(term):
        return _number(float(pyo.value(term)))
    if term.is_component_type():
        return name_of(term)
    if depth > _DEEPEST:
        return [_DOTS]
    if isinstance(term, nodes.SumExpression):
        return _sum(term.args, depth)
    parts = [formula_of(argument, depth + 1) for argument in term.args]
    match term:
        case nodes.EqualityExpression():
            return _joined(parts, " = ")
        case nodes.InequalityExpression():
            return _joined(parts, " < " if term.strict else " <= ")
        case nodes.RangedExpression():
            return _joined(parts, " <= ")
        case nodes.NegationExpression():
            return [_MINUS, *_factor(parts[0])]
        case nodes.ProductExpression():
            return _product(*parts)
        case nodes.DivisionExpression():
            return _joined([_factor(parts[0], may_be_negative=True), _operand(parts[1])], " / ")
        case nodes.PowExpression():
            return _power(*parts)
        case nodes.AbsExpression():
            return _between("|", parts[0], "|")
    return [Piece("name", term.getname()), *_between("(", _joined(parts, ", "), ")")]


def name_of(entry: Indexed) -> list[Piece]:
    """Name an entry of a component, after the blocks that hold it."""
    component = entry.parent_component()
    block = component.parent_block()
    is_nested = block is not None and block.parent_block() is not None
    pieces = [*name_of(block), Piece("symbol", ".")] if is_nested else []
    pieces.append(Piece("name", component.getname()))
    if component.is_indexed():
        pieces.append(Piece("index", index_text(entry.index())))
    return pieces


def index_text(index: object) -> str:
    return ",".join(map(index_text, index)) if isinstance(index, tuple) else str(index)


def _is_number(term: Term) -> bool:
    return not hasattr(term, "is_constant") or term.is_constant()


def _number(value: float) -> list[Piece]:
    digits = Piece("number", f"{abs(value):.6g}" if abs(value) < 1e5 else f"{abs(value):.10g}")
    return [_MINUS, digits] if value < 0 else [digits]


def _is_zero(term: Term) -> bool:
    factor = term.args[0] if isinstance(term, nodes.ProductExpression) else term
    return _is_number(factor) and pyo.value(factor) == 0


def _sum(terms: Sequence[Term], depth: int) -> list[Piece]:
    kept = [term for term in terms if not _is_zero(term)] or [0]
    is_long = len(kept) > _MOST_TERMS
    parts = [formula_of(term, depth + 1) for term in ([*kept[: _MOST_TERMS - 2], kept[-1]] if is_long else kept)]
    if is_long:
        parts.insert(-1, [_DOTS])
    pieces = parts[0]
    for part in parts[1:]:
        is_negative = part[0] == _MINUS
        pieces += [Piece("symbol", " - " if is_negative else " + "), *part[is_negative:]]
    return pieces


def _product(first: Formula, second: Formula) -> list[Piece]:
    *sign, last = first
    is_a_coefficient = last.kind == "number" and sign in ([], [_MINUS])
    if is_a_coefficient and last.text == "1":
        return [*sign, *_factor(second)]
    right = _factor(second)
    gap = " " if is_a_coefficient and right[0].kind != "number" else " * "
    return _joined([_factor(first, may_be_negative=True), right], gap)


def _power(base: Formula, exponent: Formula) -> list[Piece]:
    if [piece.kind for piece in exponent] == ["number"]:
        return [*_operand(base), Piece("exponent", exponent[0].text)]
    return [Piece("name", "pow"), *_between("(", _joined([base, exponent], ", "), ")")]


def _factor(formula: Formula, may_be_negative: bool = False) -> list[Piece]:
    """Put a sum in brackets."""
    is_negative = formula[0] == _MINUS and not may_be_negative
    return _between("(", formula, ")") if is_negative or _outer_symbols(formula) & {" + ", " - "} else list(formula)


def _operand(formula: Formula) -> list[Piece]:
    """Put anything in brackets that is more than one name or number."""
    is_compound = _outer_symbols(formula) - {"."} or formula[-1].kind == "exponent"
    return _between("(", formula, ")") if is_compound else list(formula)


def _outer_symbols(formula: Formula) -> set[str]:
    """Return the symbols that are outside all brackets."""
    found = set()
    depth = 0
    for symbol in (text for kind, text in formula if kind == "symbol"):
        depth += (symbol == "(") - (symbol == ")")
        if depth == 0 and symbol != ")":
            found.add(symbol)
    return found


def _between(opening: str, formula: Formula, closing: str) -> list[Piece]:
    return [Piece("symbol", opening), *formula, Piece("symbol", closing)]


def _joined(parts: Sequence[Formula], symbol: str) -> list[Piece]:
    return [piece for part in parts for piece in (Piece("symbol", symbol), *part)][1:]
