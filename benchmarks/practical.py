"""How two scripted students fare in the practical, and how long its reveal takes.

Run `python -m benchmarks.practical [CODES [CASE ...]]`, or `python -m benchmarks.practical speed`.
"""

import sys
import time
from collections import defaultdict
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace

from quantal_core.practical.cases import CASES, LEVELS
from quantal_core.practical.codes import Code, Unknown
from quantal_core.practical.marking import mark
from quantal_core.practical.students import CARELESS, SENSIBLE, sit
from quantal_ui.frame.text import percent
from quantal_ui.practical.debrief import Debrief
from quantal_ui.practical.link import Attempt
from quantal_ui.practical.notebook import Notebook


def successes(code: Code) -> tuple[bool, ...]:
    """Of the sensible student and of the careless one. A schedule refuses to pass the budget."""
    unknown = Unknown(code)
    answers = (sit(script[code.case], unknown.record)[1] for script in (SENSIBLE, CARELESS))
    return tuple(mark(unknown, answer).success for answer in answers)


def table(n_codes: int, cases: list[str]) -> None:
    def shares(outcomes: list[tuple[bool, ...]]) -> list[str]:
        return [percent(sum(own) / len(own), 3) for own in zip(*outcomes, strict=True)]

    print("| Case | Level | Sensible | Careless | By complication: sensible, careless |")
    print("|---|---|---|---|---|")
    with ProcessPoolExecutor() as pool:
        for case in cases:
            for level in LEVELS:
                codes = [Code(case, level, number) for number in range(n_codes)]
                outcomes, kinds = list(pool.map(successes, codes, chunksize=5)), defaultdict(list)
                for code, outcome in zip(codes, outcomes, strict=True):
                    kinds[Unknown(code).complication].append(outcome)
                parts = (f"{k} {', '.join(shares(own))}" for k, own in sorted(kinds.items()) if k)
                print(
                    "", case, level, *shares(outcomes), "; ".join(parts), "", sep=" | ", flush=True
                )


def speed() -> None:
    """CPU seconds for the analyses of the good protocol, and for the reveal that follows them."""
    print("| Case | Analyses | Reveal |\n|---|---|---|")
    for case in CASES:
        seconds = []
        for number in range(8):
            unknown = Unknown(Code(case, 3, number))
            work, answer = sit(SENSIBLE[case], unknown.record)
            attempt = Attempt(unknown, work.schedule, tuple(work.recipes), answer)
            notebook, start = Notebook(unknown), time.process_time()
            notebook.entries(attempt)
            middle = time.process_time()
            Debrief.of(replace(attempt, done=True), notebook)
            seconds.append((middle - start, time.process_time() - middle))
        spans = (f"{min(own):.2g} to {max(own):.2g} s" for own in zip(*seconds, strict=True))
        print("", case, *spans, "", sep=" | ", flush=True)


if __name__ == "__main__":
    if sys.argv[1:] == ["speed"]:
        speed()
    else:
        table(int(sys.argv[1]) if sys.argv[1:] else 200, sys.argv[2:] or list(CASES))
