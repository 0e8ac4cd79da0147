"""What only the reveal says: each complication, and each case's good protocol."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from quantal_core.practical import rig
from quantal_core.practical.cell import Cell
from quantal_ui.frame import number, percent
from quantal_ui.lessons import LESSONS

GOOD_PROTOCOLS = {
    "sites": "Minis come first, and give q. The parabola is recorded in kynurenate, against "
    "saturation, and up to the highest calcium. That condition is repeated at the end, to measure "
    "rundown, and failures are left out. However uneven p is, the fit gets the product N·q about "
    "right, so N is that product over what the drug leaves of q.",
    "depression": "With both drugs, quantal size holds through the train, so the fall of the mean "
    "is that of quantal content. Whatever more the control trains depress is postsynaptic. Means "
    "need far fewer trains than variances do, and trains with a failure are left out.",
    "plasticity": "Minis just before and just after the tetanus give the change of quantal size, "
    "with no assumption about variance. Whatever more the evoked response grows is presynaptic. A "
    "long block in high calcium, where responses scatter little, measures rundown.",
    "minis": "Minis are recorded first, and counted with a correction for those missed. If they "
    "overlap too much, variance and skew take over, calibrated on the sparse minis in low calcium. "
    "A block of evoked responses in high calcium measures rundown.",
}


@dataclass(frozen=True)
class Complication:
    """`lesson` is the slug of the nearest lesson, and `told` says what this cell had."""

    name: str
    lesson: str
    told: Callable[[Cell], str]

    def links(self) -> Iterator[tuple[str, str, dict[str, str]]]:
        """The path, label and query of each page to learn more from."""
        label = f"The lesson: “{LESSONS[self.lesson].myth}”"
        yield "pitfalls", label, {"v": "2", "lesson": self.lesson}
        if self.name.endswith("minis"):
            yield "shot-noise", "Where counting minis fails", {"v": "2", "tab": "counting"}


COMPLICATIONS = {
    "rundown": Complication(
        "rundown",
        "rundown",
        lambda cell: (
            f"Quantal size fell by {percent(cell.rundown_per_min)} of its first value each minute. "
            "Late blocks are too small beside early ones, and a long block gains variance."
        ),
    ),
    "unreliable": Complication(
        "unreliable stimulation",
        "looks-presynaptic",
        lambda cell: (
            f"{percent(cell.failure_rate)} of the stimuli did not excite the axon. Those failures "
            "add variance that is not quantal, and the most where responses are large."
        ),
    ),
    "uneven": Complication(
        "uneven release",
        "uneven-release",
        lambda cell: (
            f"The sites differed in p, with CV_p = {number(cell.synapse().cv_p, 2)}. Sites that "
            "nearly always or never release add little variance, which flattens the parabola."
        ),
    ),
    "saturation": Complication(
        "saturation",
        "saturation",
        lambda cell: (
            f"Each contact had {cell.connection.sites_per_contact} sites, and one vesicle bound "
            f"{percent(cell.connection.receptor_occupancy)} of its receptors. Further vesicles "
            "add less, so large responses hide some of their quanta."
        ),
    ),
    "desensitization": Complication(
        "desensitization",
        "desensitization",
        lambda cell: (
            f"One release took {percent(cell.desensitization)} from the later quanta of its "
            "neighbours. That spares first responses, but makes covariance count too few sites."
        ),
    ),
    "faint": Complication(
        "faint minis",
        "residual-current",
        lambda cell: (
            f"The minis averaged {number(cell.connection.q)} pA, in {rig.SAMPLE_NOISE_PA:g} pA of "
            "noise. A count misses the small ones, so its rate is too low and its size too high."
        ),
    ),
    "crowded": Complication(
        "overlapping minis",
        "fourth-cumulant",
        lambda cell: (
            f"At {number(cell.minis_per_s)} a second, minis ran into each other. A count takes two "
            "for one, so its rate is too low and its size too high."
        ),
    ),
}
