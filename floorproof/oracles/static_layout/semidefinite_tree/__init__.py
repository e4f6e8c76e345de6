"""The static layout's tree with the doubly nonnegative bound at its nodes.

`problem` states what is left at a node, and `iteration` looks for multipliers. `bounds` turns any multipliers into a
valid bound for each child, `branching` chooses the children, and `tree` serves the branch and bound driver.
"""
