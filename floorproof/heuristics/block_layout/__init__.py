"""The heuristics of the block layout: a tuned search, and the search spaces of the papers' algorithms.

The tuned search (`search`) works in the units of `scaled`, and chains four methods:

1. `placement` constructs a first plan, one department at a time, in maximal empty rectangles.
2. `slicing` runs simulated annealing over slicing trees (`tree_kernels`), which finds the overall arrangement.
3. `basin_hopping` improves that on a penalty relaxation in which departments may overlap (`relaxation_kernels`).
   Each step perturbs the layout (`perturbation_kernels`) and minimises locally by L-BFGS (`lbfgs_kernels`).
4. `legalization` makes the candidate layout of step 2 or 3 feasible, by an LP with fixed relative positions.

With aisles, `aisle_search` takes the place of steps 1 to 3. It anneals the rows of blocks beside the aisles
(`row_annealing`, `row_kernels` and `row_moves`), and `aisle_patterns` proposes aisles where they are decisions.
Legalisation then also counts the travel (`travel_terms`). With a snap grid, `snapping` follows it.

`space` gives the papers' algorithms one of two encodings: a placement sequence (`space_by_placement`) or a slicing tree
(`space_by_slicing`). A file whose name ends in `_kernels` is compiled by numba.
"""
