"""The tree over orders: branch and bound for a double row with safety distances and row lengths.

A node fixes a *prefix*: which machines come first along the corridor, by their centres, and in which order. That fixes
the order of every pair that has one of them, so both objectives are convex in the centres, and the node's bound comes
from a small linear program.

The tree never branches on the rows. Machines fit into two rows exactly if no three of them overlap. So where the
order is complete and three do overlap, the tree branches on which two of them stand clear of each other. The end of
the shorter row counts as one more machine, the *wall*, which has no length and blocks one row from there on.

A fixed centre is a pair of bounds on its variable. Fixed rows and the corridor's width are ignored, so with them a
leaf's value is only a bound, unless its layout happens to reach it.

| file | job |
|---|---|
| `exact` | proving one objective or a Pareto front: the estimate of the time, and the calls of the driver |
| `tree` | the tree as the driver sees it, and the way from a leaf to a plan |
| `kernels` | the depth-first search and the branching |
| `relaxation` | a node's linear program |
| `completions` | a table of bounds on the handling that is still to come |
| `scaled` | the instance in the units of the linear program |
"""
