"""`verify`: checking the certificate of a static layout's bound."""

import os
from dataclasses import asdict, dataclass

from floorproof import catalog
from floorproof.api.loading import Source, as_instance
from floorproof.errors import InputError, Refusal, figure
from floorproof.files import FilePath
from floorproof.numerics.tolerances import OPTIMALITY_GAP
from floorproof.vocabulary import Json


@dataclass(frozen=True)
class Verification:
    """What the checker made of a certificate. The figures are None unless it holds.

    Attributes:
        holds: Whether the certificate proves its bound for this instance.
        reason: Why it does not.
        minimize: The name of the objective.
        bound: No layout has a lower value.
        objective: The value of the layout in the certificate.
    """

    holds: bool
    reason: str | None = None
    minimize: str | None = None
    bound: float | None = None
    objective: float | None = None

    def __bool__(self) -> bool:
        return self.holds

    def to_dict(self) -> Json:
        """Returns the attributes by name."""
        return asdict(self)

    def __str__(self) -> str:
        if self.bound is None or self.objective is None:
            return f"The certificate does not hold: {self.reason}."
        proven = f"The certificate holds: no layout has {self.minimize} below {figure(self.bound)}."
        is_optimal = self.objective - self.bound <= OPTIMALITY_GAP * abs(self.objective)
        return f"{proven} Its own layout has {figure(self.objective)}{', and so is optimal' if is_optimal else ''}."


def verify(instance: Source, certificate: FilePath) -> Verification:
    """Check a certificate from `solve`, with a checker that shares no code with the search.

    Args:
        instance: A static layout, a bundled name or a file.
        certificate: The certificate's file.

    Returns:
        The verdict, which is true if the certificate holds. A damaged file does not hold.

    Raises:
        InputError: The instance is wrong, or the certificate cannot be opened.
        Refusal: The instance is no static layout.
    """
    from floorproof import checker

    plant = as_instance(instance).working_copy
    statement = catalog.parts_of(plant).certified_problem()
    if statement is None:
        raise Refusal(f"only a static layout has a certificate, and this is a {plant.problem}")

    def problem_for(objective: str) -> checker.Problem:
        checker.require(objective in plant.objectives, f"it is about {objective!r}, which this instance does not have")
        return statement(plant, objective)

    try:
        proven = checker.check(os.fspath(certificate), problem_for)
    except OSError as error:
        raise InputError(f"{certificate}: cannot be read: {error.strerror}") from None
    except checker.Rejected as rejection:
        return Verification(holds=False, reason=str(rejection))
    return Verification(holds=True, minimize=proven.objective, bound=proven.bound, objective=proven.cost)
