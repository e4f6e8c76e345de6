"""The bounds and the exact method for part families.

`goals` states a job as linear inequalities on the exceptions and the voids. `branch_and_price` looks for a plan that
meets them. It bounds each node by column generation, with the linear program of `master` and the cells that `pricing`
finds. `exact` runs that tree on a job or a front, and `bound` is the quick bound.
"""
