"""The products of an assignment, by level 1 of the reformulation-linearization technique (RLT)."""

from collections.abc import Iterable
from itertools import combinations, permutations

from floorproof.linearizations.family import Family, Key
from floorproof.vocabulary import Indexed, Model, Relation, Term


def assignment_products(x: Indexed, items: Iterable[Key], slots: Iterable[Key]) -> Model:
    """`result[i, j, k, l]` = x[i, j] x x[k, l], for items i before k and different slots j and l.

    The model must give each item one slot, and each slot at most one item. Multiplying those constraints by x[i, j]
    gives two families of constraints, which make the products exact without any big-M, and the relaxation
    much tighter than term by term::

        for each other item k:  the sum over l of result = x[i, j]
        for each other slot l:  the sum over k of result = x[i, j]   (at most that, with spare slots)

    Args:
        x: Binary variables, indexed by item and slot.
        items: The first indices of `x`.
        slots: The second indices of `x`.

    Returns:
        A block to add to the model.
    """
    items = list(items)
    slots = list(slots)
    family = Family(dict.fromkeys((i, j, k, m) for i, k in combinations(items, 2) for j, m in permutations(slots, 2)))
    result = family.result("The product of two assignments.", dict.fromkeys(family.terms, (0, 1)))

    def product(i: Key, j: Key, k: Key, m: Key) -> Term:
        return result[i, j, k, m] if (i, j, k, m) in family.terms else result[k, m, i, j]

    def other_item_is_somewhere(key: Key) -> Relation:
        i, j, k = key
        return sum(product(i, j, k, m) for m in slots if m != j) == x[i, j]

    def other_slot_holds_one(key: Key) -> Relation:
        i, j, m = key
        held = sum(product(i, j, k, m) for k in items if k != i)
        return held == x[i, j] if len(items) == len(slots) else held <= x[i, j]

    family.constrain(
        "other_item_is_somewhere",
        "If an item has a slot, each other item has one of the other slots.",
        other_item_is_somewhere,
        [(i, j, k) for i, k in permutations(items, 2) for j in slots],
    )
    family.constrain(
        "other_slot_holds_one",
        "If an item has a slot, each other slot holds no more than one other item.",
        other_slot_holds_one,
        [(i, j, m) for i in items for j, m in permutations(slots, 2)],
    )
    return family.block
