"""The tuned numbers of the block layout's search. Lengths and costs are in the units of `scaled.py`."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Parameters:
    """An evaluation is one move of a slicing tree, or one energy of the elastic floor.

    Those that shape a single move or step are compiled in, at the top of each file of kernels.

    Attributes:
        full: The share of the free floor that the departments take, from which a floor counts as full.
        large_floor: Departments, beyond which a hot run first tries how much it can afford.
        trial_share: Of the run, for that. It improves the first plan meanwhile.
        affordable: Evaluations for each department, below which a run stays with its first plan. With fewer, it
            would end before a new outline has come to fit.
        slicing_share: Of a run on a full floor. The rest finds layouts that no slicing tree has.
        loose_slicing_share: Of a hot run on any other floor. More gives a better outline, and rougher details.
        heat_for_slicing: The least heat at which such a run begins with a tree, and so with a new outline.
        slicing_hot: The first temperature of a tree, over the root of its departments. Hotter forgets more.
        slicing_cold: The temperature before the quench. Colder spends more moves on a frozen layout.
        usual_contrast: Of the flows, below which both temperatures of a tree fall in proportion.
        least_warmth: The factor on them where all flows are alike. Unequal areas still tell layouts apart.
        loose_misfit: What a tree may have for each department, unless the floor is full. More frees the outline,
            and leaves more for the elastic floor to mend.
        frame_margin: The empty share of a frame. More lets shapes fit, and spreads the layout.
        frame_aspect: The most that a frame is longer than wide, where the building leaves a choice.
        elastic_hot: The first temperature of the elastic floor.
        elastic_cold: The one before its quench.
        heat_after_slicing: The most heat for the elastic floor, on a full floor. More loses the tree's work.
        stiffness: Of the soft, the firm and the hard springs. Softer comes to rest sooner, and misjudges more.
        molten_stiffness: Of the firm springs at the start of a fresh run. Softer forgets more of the outline.
        molten_share: Of the elastic phase, in which they stiffen. More leaves less time to mend what does not fit.
        least_stiffening: The factor from the soft to the firm springs, meanwhile.
        rounding: At each stage, of the corners of absolute values. Likewise.
        descent_evaluations: The most for each stage.
        least_fall: Of the energy, at which each stage counts as at rest. On a large floor it grows in proportion.
        idle_load: Added to each department's sum of entries, so that one without any is not crushed.
        fixed_firmness: Of a fixed block, beside 1 for the mean department.
        checkpoints: How often in a long run the best state is made exact. More loses less to Ctrl-C.
        settling_rounds: The most linear programs for a sketch, unless the floor is large. Each may free a pair
            that the last has pulled apart.
        short_run: Evaluations for each department squared. More gives a better, later first answer.
        long_run: The same for later runs. More cools more slowly, and restarts less often.
        loose_long_run: The same where the floor is not full.
        least_run: Evaluations added to each run, so that a tiny floor gets a fair search.
        call_work: Evaluations times departments and links, in one call of a kernel. More asks the clock less.
    """

    full: float = 0.98
    large_floor: int = 35
    trial_share: float = 0.04
    affordable: int = 1500
    slicing_share: float = 0.85
    loose_slicing_share: float = 0.35
    heat_for_slicing: float = 0.8
    slicing_hot: float = 0.045
    slicing_cold: float = 0.04
    usual_contrast: float = 0.4
    least_warmth: float = 0.25
    loose_misfit: float = 0.06
    frame_margin: float = 0.03
    frame_aspect: float = 1.5
    elastic_hot: float = 0.15
    elastic_cold: float = 0.02
    heat_after_slicing: float = 0.5
    stiffness: tuple[float, float, float] = (30, 1000, 30_000)
    molten_stiffness: float = 30
    molten_share: float = 0.7
    least_stiffening: float = 10
    rounding: tuple[float, float, float] = (0.1, 0.03, 0.003)
    descent_evaluations: tuple[int, int, int] = (250, 350, 600)
    least_fall: tuple[float, float, float] = (1e-3, 1e-3, 1e-4)
    idle_load: float = 0.3
    fixed_firmness: float = 1.5
    checkpoints: int = 3
    settling_rounds: int = 3
    short_run: int = 600
    long_run: int = 6000
    loose_long_run: int = 3000
    least_run: int = 10_000
    call_work: int = 2 * 10**6


TUNED = Parameters()
