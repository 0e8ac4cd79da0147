"""What the practical says before the reveal. Nothing here depends on a seat's synapse."""

from quantal_core.practical import rig
from quantal_core.practical.cases import MOSTLY, Case
from quantal_ui.frame import percent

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
