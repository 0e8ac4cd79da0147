"""One colour and mark for each role, the same on every page.

The hues follow Okabe and Ito's palette for colour-blind readers, at a lightness that holds on
white and on black. Marks and dashes differ too, so that colour is never the only cue.
"""

from dataclasses import dataclass
from enum import Enum


class Role(Enum):
    TRUTH = "truth"  # what the simulated synapse really has
    THEORY = "theory"  # what equations or endless data give
    ESTIMATE = "estimate"  # what this experiment gives
    DATA = "data"  # raw trials and traces
    GUIDE = "guide"  # reference lines and shaded regions


@dataclass(frozen=True)
class Style:
    colour: str
    shape: str = "circle"
    dash: tuple[int, int] = (1, 0)
    filled: bool = True
    width: float = 2.5


# A role's first style is its own. The others tell apart several series of that role in one chart.
STYLES = {
    Role.TRUTH: (
        Style("#009E73", "diamond", (2, 3), width=3),
        Style("#6FA82D", "cross", (8, 3), width=3),
    ),
    Role.THEORY: (
        Style("#2185D5", filled=False),
        Style("#45B0D6", "square", (6, 3), filled=False),
        Style("#8A74E8", "triangle-up", (2, 2), filled=False),
    ),
    Role.ESTIMATE: (
        Style("#E3600B", dash=(8, 3)),
        Style("#CC6FA8", "square", (4, 3)),
        Style("#C99700", "triangle-up", (2, 2)),
    ),
    Role.DATA: (Style("#8A8F98", width=1), Style("#8A8F98", filled=False, width=2)),
    Role.GUIDE: (
        Style("#8A8F98", dash=(4, 4), filled=False, width=1.2),
        Style("#8A74E8", dash=(4, 4), filled=False, width=1.2),
        Style("#C99700", dash=(4, 4), filled=False, width=1.2),
        Style("#45B0D6", dash=(4, 4), filled=False, width=1.2),
    ),
}

PINNED_OPACITY = 0.3


def style_of(role: Role, variant: int = 0) -> Style:
    return STYLES[role][variant % len(STYLES[role])]
