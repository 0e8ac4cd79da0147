"""What the practical says. Nothing here depends on a seat's synapse, except in `Complication`."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from quantal_core.practical import rig
from quantal_core.practical.cases import MOSTLY, Case
from quantal_core.practical.cell import Cell
from quantal_ui.frame import number, percent
from quantal_ui.lessons import LESSONS

FOR_PRACTICE = (
    "All data are simulated. This is for practice and not for examinations: anyone who has the "
    "case code can compute the answers."
)
LEVELS = {1: "No complication", 2: "One complication", 3: "One strong complication"}
DRUGS = {
    "none": "None",
    "ctz": "Cyclothiazide",
    "kyn": "Kynurenate",
    "both": "Cyclothiazide and kynurenate",
}
ABOUT_DRUGS = (
    "Cyclothiazide stops desensitization. Kynurenate is a low-affinity antagonist: it takes "
    f"{percent(rig.KYNURENATE_BLOCK)} from a single quantum, and so relieves saturation."
)
FACTS = (
    f"You have **{rig.BUDGET_MIN:g} minutes**, and start in {rig.CONTROL}. A change of solution "
    f"takes {rig.WASH_MIN:g} minutes. **A block cannot be taken back.**",
    "More calcium raises the release probability, and the rate of minis with it.",
    ABOUT_DRUGS,
    f"The cell has this one input. Its quanta scatter with CV_q = {rig.QUANTAL_CV:g}, and noise "
    f"adds an SD of {rig.AMPLITUDE_NOISE_PA:g} pA to an amplitude. The analyses allow for both.",
    f"Every cell runs down a little. Answer for the start of the recording, in {rig.CONTROL}.",
)
OPTIONS = {
    "rundown": (
        "Correct for rundown",
        "Fits one linear decline to all your evoked responses, and divides it out. It needs a long "
        "block in high calcium, or a return to an earlier condition.",
    ),
    "failures": (
        "Leave out failures",
        "Drops the sweeps in which a stimulus gave no response. It suits conditions in which "
        "release itself hardly ever fails.",
    ),
    "uneven": (
        "Allow for uneven p",
        "Fits the spread of release probability over the sites too. It needs four conditions.",
    ),
    "likelihood": (
        "Fit by likelihood too",
        "A second answer, from every amplitude and a stricter model.",
    ),
}
NEEDS = {
    "variance-mean": "N and q, from the first responses in three or more solutions.",
    "trains": "Variance and covariance of pairs or trains, in one solution.",
    "cv": "Compares the first responses of two conditions, such as before and after.",
    "minis": "Finds and measures the minis one by one, in one solution.",
    "shot-noise": "Sizes overlapping minis from variance and skew. A block of sparse minis, in "
    "less calcium, calibrates it.",
}
PROTOCOLS = {
    "single": "Single stimuli",
    "pair": "Pairs, 20 ms apart",
    "train": "Trains of five, at 50 Hz",
    "minis": "Minis: 1 s, no stimulus",
}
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


def goal(case: Case) -> str:
    """What counts as success."""
    widths = " and ".join(
        f"{asked.widest:g} times its low end" + f" for {asked.symbol}" * (len(case.asked) > 1)
        for asked in case.asked
    )
    wanted = " and ".join(f"**{asked.wanted}**" for asked in case.asked)
    cause = (
        f"Say which side is the cause, or “both” if neither makes {percent(MOSTLY)} of the change. "
        "Then find"
    )
    return (
        f"{cause if case.causes else 'Find'} {wanted}. An interval counts if "
        f"it covers the truth, and its high end is at most {widths}."
    )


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
