"""The heuristics of the block layout: a tuned search, and the search spaces of the papers' algorithms.

The tuned search (`search`) works in the units of `scaled`, and chains four methods:

1. `placement` constructs a first plan, one department at a time, in maximal empty rectangles.
2. `slicing` runs simulated annealing over slicing trees (`tree_kernels`), which finds the overall arrangement.
3. `basin_hopping` improves that on a penalty relaxation in which departments may overlap (`relaxation_kernels`).
   Each step perturbs the layout (`perturbation_kernels`) and minimises locally by L-BFGS (`lbfgs_kernels`).
4. `legalization` makes the candidate layout of step 2 or 3 feasible, by an LP with fixed relative positions.

`space` gives the papers' algorithms one of two encodings: a placement sequence (`space_by_placement`) or a slicing tree
(`space_by_slicing`). A file whose name ends in `_kernels` is compiled by numba.
"""
