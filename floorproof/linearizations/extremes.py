"""Absolute value and maximum."""

from floorproof.linearizations.family import Family, bounds_of
from floorproof.vocabulary import Model, Relation, Term


def absolute(terms: Term, exact: bool = False) -> Model:
    """`result` = the absolute value of the term, for an expression or a dict of them.

    The cheap form says only result >= term and result >= -term. That is right where `result` is minimised or
    limited from above, and wrong wherever the model could gain by raising it. The exact form adds a binary
    `is_positive` that also presses `result` down onto one of the two.

    Args:
        terms: A linear expression, or a dict of them.
        exact: Whether to add the binaries.

    Returns:
        A block to add to the model. For a dict, its `result` is indexed by the keys.

    Raises:
        UnboundedError: A variable has no bound to derive a big-M from.
    """
    family = Family(terms)
    term = family.terms
    bounds = {key: bounds_of(term[key], required=exact) for key in term}
    result = family.result(
        "An absolute value.", {key: (max(0, low, -high), max(high, -low)) for key, (low, high) in bounds.items()}
    )
    family.constrain("above_term", "It is at least the term.", lambda key: result[key] >= term[key])
    family.constrain(
        "above_negative", "It is at least the negative of the term.", lambda key: result[key] >= -term[key]
    )
    if exact:
        positive = family.binary("is_positive", "1 if the term is positive, and 0 if it is negative.", term)
        family.constrain(
            "on_term",
            "It is at most a term that is positive.",
            lambda key: result[key] <= term[key] - 2 * min(0, bounds[key][0]) * (1 - positive[key]),
        )
        family.constrain(
            "on_negative",
            "It is at most the negative of a term that is negative.",
            lambda key: result[key] <= -term[key] + 2 * max(0, bounds[key][1]) * positive[key],
        )
    return family.block


def maximum(terms: Term, exact: bool = False) -> Model:
    """`result` = the greatest of a list of expressions and numbers, for one list or a dict of them.

    The cheap form says only that `result` is at least each one, and is right where it is minimised or limited
    from above. The exact form adds a binary `is_greatest` for each, of which one is 1.

    Args:
        terms: A list of linear expressions and numbers, or a dict of such lists.
        exact: Whether to add the binaries.

    Returns:
        A block to add to the model. For a dict, its `result` is indexed by the keys.

    Raises:
        UnboundedError: A variable has no bound to derive a big-M from.
    """
    family = Family(terms)
    places = {key: [(key, place) for place in range(len(group))] for key, group in family.terms.items()}
    term = {(key, place): family.terms[key][place] for key in places for _, place in places[key]}
    bounds = {entry: bounds_of(term[entry], required=exact) for entry in term}
    low = {key: max(bounds[entry][0] for entry in places[key]) for key in places}
    high = {key: max(bounds[entry][1] for entry in places[key]) for key in places}
    result = family.result("The greatest of some terms.", {key: (low[key], high[key]) for key in places})
    family.constrain("above_each", "It is at least each term.", lambda entry: result[entry[0]] >= term[entry], term)
    if exact:
        greatest = family.binary("is_greatest", "1 for the greatest term.", term)
        big_m = {entry: high[entry[0]] - bounds[entry][0] for entry in term}
        family.constrain(
            "one_is_greatest",
            "One term is the greatest.",
            lambda key: sum(greatest[entry] for entry in places[key]) == 1,
        )
        family.constrain(
            "on_greatest",
            "It is at most the greatest term.",
            lambda entry: result[entry[0]] <= term[entry] + big_m[entry] * (1 - greatest[entry]),
            term,
        )
    return family.block


def pressing_rules(block: Model) -> list[Relation]:
    """Return the constraints that only the exact form of `absolute` or `maximum` has, also from inner blocks."""
    names = ("on_term", "on_negative", "one_is_greatest", "on_greatest")
    return [rule for part in block.block_data_objects() for name in names for rule in getattr(part, name, {}).values()]
