"""Exact methods and lower bounds for the block layout.

The oracle is a branch and bound over relative positions. A node's linear relaxation places the departments, and lets
them overlap. Where two do, the node branches on which of them lies before the other, and along which axis.

| file | job |
|---|---|
| `exact` | the entry points: one objective or a Pareto front, and how the time is shared out |
| `proof` | the stages of one proof, through the branch and bound driver |
| `tree` | the tree as that driver sees it |
| `kernels` | the depth-first search of a subtree |
| `branching` | how a node is split, and the rows of each child |
| `aisle_branching` | the part of that which chooses stretches and routes |
| `relaxation` | a node's linear program, with cuts for the areas and the distances |
| `root` | the rows that hold at every node |
| `scaled` | the instance as columns of that program |
| `along_aisles`, `spreading` | the bound with given aisles |
| the others | bounds that need no tree, or only small ones |
"""
