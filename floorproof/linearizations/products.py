"""Products of two variables of which one is discrete. All are exact, whichever way they are pushed."""

import math

from floorproof.linearizations.family import Family, bounds_of
from floorproof.vocabulary import Model, Term


def _require_zero_to_one(factor: Term) -> None:
    low, high = bounds_of(factor)
    if low < 0 or high > 1:
        raise ValueError(f"{factor} must be binary, but ranges from {low} to {high}")


def binary_times_binary(factors: Term) -> Model:
    """`result` = a x b, for a pair (a, b) that takes the values 0 and 1 only, or a dict of pairs.

    Args:
        factors: A pair of binary variables or expressions, or a dict of pairs.

    Returns:
        A block to add to the model. For a dict, its `result` is indexed by the keys.

    Raises:
        UnboundedError: A variable has no bound to derive a big-M from.
        ValueError: A binary factor can lie outside 0 to 1.
    """
    family = Family(factors)
    pair = family.terms
    for first, second in pair.values():
        _require_zero_to_one(first)
        _require_zero_to_one(second)
    result = family.result("The product of two binaries.", dict.fromkeys(pair, (0, 1)))
    family.constrain("needs_first", "It is 0 if the first factor is.", lambda key: result[key] <= pair[key][0])
    family.constrain("needs_second", "It is 0 if the second factor is.", lambda key: result[key] <= pair[key][1])
    family.constrain(
        "follows_both", "It is 1 if both factors are.", lambda key: result[key] >= pair[key][0] + pair[key][1] - 1
    )
    return family.block


def binary_times_continuous(factors: Term) -> Model:
    """`result` = b x y, for a pair (binary b, bounded y) or a dict of pairs: McCormick's four inequalities.

    Args:
        factors: A pair of a binary and a bounded term, or a dict of pairs.

    Returns:
        A block to add to the model. For a dict, its `result` is indexed by the keys.

    Raises:
        UnboundedError: A variable has no bound to derive a big-M from.
        ValueError: A binary factor can lie outside 0 to 1.
    """
    family = Family(factors)
    switch = {key: pair[0] for key, pair in family.terms.items()}
    amount = {key: pair[1] for key, pair in family.terms.items()}
    low = {}
    high = {}
    for key in switch:
        _require_zero_to_one(switch[key])
        low[key], high[key] = bounds_of(amount[key])
    result = family.result(
        "The product of a binary and an amount.", {key: (min(0, low[key]), max(0, high[key])) for key in switch}
    )
    family.constrain(
        "off_from_above", "It is at most 0 if the binary is 0.", lambda key: result[key] <= high[key] * switch[key]
    )
    family.constrain(
        "off_from_below",
        "It is at least 0 if the binary is 0.",
        lambda key: result[key] >= low[key] * switch[key],
        [k for k in low if low[k]],
    )
    family.constrain(
        "on_from_above",
        "It is at most the amount if the binary is 1.",
        lambda key: result[key] <= amount[key] - low[key] * (1 - switch[key]),
    )
    family.constrain(
        "on_from_below",
        "It is at least the amount if the binary is 1.",
        lambda key: result[key] >= amount[key] - high[key] * (1 - switch[key]),
    )
    return family.block


def integer_times_continuous(factors: Term) -> Model:
    """`result` = n x y, for a pair (bounded integer variable n, bounded y) or a dict of pairs.

    n is written as its least value plus binary digits, which leaves products of a digit and y. Pairs with the
    same n share its digits.

    Args:
        factors: A pair of a bounded integer variable and a bounded term, or a dict of pairs.

    Returns:
        A block to add to the model. For a dict, its `result` is indexed by the keys.

    Raises:
        UnboundedError: A variable has no bound to derive a big-M from.
    """
    family = Family(factors)
    pair = family.terms
    integers = list({id(integer): integer for integer, _ in pair.values()}.values())
    number_of = {id(integer): number for number, integer in enumerate(integers)}
    owner = {key: number_of[id(pair[key][0])] for key in pair}
    least = [math.ceil(bounds_of(integer)[0]) for integer in integers]
    places = [range(int(bounds_of(integer)[1] - low).bit_length()) for integer, low in zip(integers, least)]

    digit = family.binary(
        "digit", "A binary digit of an integer.", [(n, place) for n in range(len(integers)) for place in places[n]]
    )
    family.constrain(
        "in_digits",
        "The integer is its least value plus its digits.",
        lambda n: integers[n] == least[n] + sum(2**place * digit[n, place] for place in places[n]),
        range(len(integers)),
    )
    family.block.parts = binary_times_continuous(
        {(key, place): (digit[owner[key], place], pair[key][1]) for key in pair for place in places[owner[key]]}
    )
    part = family.block.parts.result

    corners = {key: [n * y for n in bounds_of(pair[key][0]) for y in bounds_of(pair[key][1])] for key in pair}
    result = family.result(
        "The product of an integer and an amount.", {key: (min(corners[key]), max(corners[key])) for key in pair}
    )
    family.constrain(
        "sum_of_parts",
        "The product is the sum of the products with each digit.",
        lambda key: (
            result[key] == least[owner[key]] * pair[key][1] + sum(2**p * part[key, p] for p in places[owner[key]])
        ),
    )
    return family.block
