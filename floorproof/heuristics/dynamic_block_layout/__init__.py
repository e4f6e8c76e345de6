"""The heuristics of the dynamic block layout: a tuned search, and a search space for the papers' algorithms (`space`).

The tuned search (`search`) starts from `whole_layouts`, and goes on as a large neighbourhood search. A step chooses
some departments and a run of periods (`neighbourhoods`), and lets the block layout's search place them anew
(`placing`). Simulated annealing then hands out the known rectangles again (`exchange` and `exchange_kernels`), which
also takes back the moves that do not pay.
"""
