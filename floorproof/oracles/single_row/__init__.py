"""The single row's exact methods and bounds. The double row builds on `relaxation` and `spectral`.

| file | job |
|---|---|
| `exact` | the oracle: which of the two exact methods runs, and for how long |
| `subsets` | dynamic programming over subsets |
| `tree` | branch and bound on the order of pairs, with the semidefinite bound at each node |
| `precedences` | a node's decisions, and the face of the cone that they leave |
| `relaxation`, `betweenness` | the semidefinite relaxation, and its linear constraints |
| `semidefinite` | that relaxation as the problem's tight bound |
| `bound`, `spectral` | the quick bound, and the eigenvalue bound within it |
"""
