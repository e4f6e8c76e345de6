"""Arrays, tolerances, rounding, compiled kernels and the simplex method. Nothing here knows a problem."""
