"""Putting savings and gaps into words. A percentage is given only for a quantity whose zero means "none"."""

from collections.abc import Mapping, Sequence

from floorproof.errors import counted, figure
from floorproof.problems.common.base import Instance

_LEAST_SHOWN_GAP = 1e-4


def gap_in_words(instance: Instance, objective: str, amount: float, gap: float | None) -> str:
    if gap is None or not instance.has_true_zero(objective):
        return figure(amount)
    share = f"{gap:.2%}" if gap >= _LEAST_SHOWN_GAP else f"under {_LEAST_SHOWN_GAP:.2%}"
    return f"{figure(amount)} ({share})"


def broken_rules(violations: Sequence[str], most: int) -> list[str]:
    """Return the first few violations, and a count of the rest."""
    more = [f"and {counted(len(violations) - most, 'more rule')}"] if len(violations) > most else []
    return [*violations[:most], *more]


def against_the_start(
    instance: Instance,
    objective: str,
    before: Mapping[str, float],
    after: Mapping[str, float],
    start: str = "the start",
) -> list[str]:
    """Describe the saving in the objective, and the change in each criterion that it combines."""
    lines = []
    criteria = instance.criteria_of(instance.objectives[0])
    if instance.has_true_zero(objective):
        saved = before[objective] - after[objective]
        verb = "saves" if saved >= 0 else "has to give up"  # a start may be outside the limits, or break a rule
        share = f" ({abs(saved / before[objective]):.1%})" if before[objective] else ""
        lines.append(f"Against {start}, at {figure(before[objective])}, this {verb} {figure(abs(saved))}{share}.")
    else:
        criteria = tuple(dict.fromkeys([*criteria, *instance.criteria_of(objective), objective]))
    changes = [_change(instance, name, before[name], after[name]) for name in criteria if name in before]
    if changes:
        lines.append(f"From {start} to this solution: {'; '.join(changes)}.")
    return lines


def _change(instance: Instance, name: str, before: float, after: float) -> str:
    words = f"{name} from {figure(before)} to {figure(after)}"
    if instance.has_true_zero(name) and before and after != before:
        words += f" ({abs(after / before - 1):.1%} {'less' if after < before else 'more'})"
    return words
