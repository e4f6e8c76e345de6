"""The tuned numbers of the cell search."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """An evaluation is one trial that is routed. A slot is one machine type in one cell in one period.

    The numbers that shape a single move are compiled in, at the top of `kernels.py`.

    Attributes:
        pooled_hot: The first temperature with one cell, as a share of what a machine costs to buy, move and keep.
            Hotter forgets more of the start.
        cell_hot: The same with several cells, as a share of what a machine costs to move and keep.
        balance_hot: The same in the last phase, as a share of the imbalance term that it starts with.
        cost_limit_heat: A factor on those where cost is limited and not minimised, so that money is not the unit.
        cooling: What a phase multiplies its temperature by in all. Less spends more trials on a frozen plan.
        pooled_share: Of a run, for the pooled phase. More finds better totals, and places them less well.
        cell_share: Of the rest, for the phase in cells if the imbalance has a phase after it.
        tries: Moves that are screened for one trial at most. More ends fewer trials with nothing to route.
        small_program: Routes x cells x periods, up to which even a tiny imbalance term is worth its slow program.
        least_imbalance: As a share of the cost, from which it is worth that on a larger instance.
        repulsion: How much each machine of a type in a cell puts off the next, in the first assignment.
            More spreads a type wider, and saves fewer transfers.
        random_factor: The range of a random factor on a cell's score. Wider varies the starts more.
        assignment_rounds: One in so many of a type's missing machines are placed at once. More is finer, and slower.
        short_run: Trials for each slot. More gives a better, later first answer.
        least_short_run: Trials added to that, so that a tiny instance gets a fair search.
        long_run: Trials for each slot squared in later runs. More cools more slowly, and restarts less often.
        least_long_run: Trials added to that.
    """

    pooled_hot: float = 0.3
    cell_hot: float = 0.5
    balance_hot: float = 0.2
    cost_limit_heat: float = 1e-3
    cooling: float = 0.01
    pooled_share: float = 0.3
    cell_share: float = 0.7
    tries: int = 2000
    small_program: int = 1500
    least_imbalance: float = 1e-3
    repulsion: float = 4.0
    random_factor: tuple[float, float] = (0.7, 1.0)
    assignment_rounds: int = 20
    short_run: int = 10
    least_short_run: int = 150
    long_run: int = 4
    least_long_run: int = 1500


TUNED = Parameters()
