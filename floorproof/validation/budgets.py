"""What one run may spend. Built-in methods, users' functions and result files are held to the same rule."""

from typing import NamedTuple

from floorproof.errors import figure

# Our own methods promise to end within 10% plus 2 s of their limit. Under a short limit, 2 s would be many times the
# limit itself, so the grace starts at 1 s, which covers the 0.8 s that they get back for imports, and grows with it.
_OVERRUN_SHARE = 0.1
_LEAST_GRACE = 1.0  # seconds
_MOST_GRACE = 2.0  # seconds


class Budget(NamedTuple):
    time_limit: float
    evaluations: int | None

    @property
    def deadline(self) -> float:
        """The seconds after which an answer counts as late."""
        grace = min(_LEAST_GRACE + self.time_limit, _MOST_GRACE)
        return (1 + _OVERRUN_SHARE) * self.time_limit + grace

    def overruns(self, seconds: float | None, evaluations: int | None) -> list[str]:
        """Describe each budget that was exceeded. None stands for an amount that is not known."""
        faults = []
        if seconds is not None and seconds > self.deadline:
            faults.append(
                f"late: it took {seconds:,.2f} s, but the time limit of {figure(self.time_limit)} s "
                f"allows {self.deadline:,.2f} s at most"
            )
        if evaluations is not None and self.evaluations is not None and evaluations > self.evaluations:
            faults.append(f"over budget: it states {evaluations:,} evaluations, but the budget is {self.evaluations:,}")
        return faults
