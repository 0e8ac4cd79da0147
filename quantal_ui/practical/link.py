"""An attempt, and the link that holds all of it (format 1)."""

import math
import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any
from urllib.parse import parse_qsl

from quantal_core import Estimate
from quantal_core.practical.cases import CASES, Case
from quantal_core.practical.codes import MOST_SEATS, Code, Unknown
from quantal_core.practical.marking import Answer
from quantal_core.practical.rig import Block, Induction, Schedule, Solution, Step
from quantal_core.practical.samples import Recipe
from quantal_core.reading.notes import listed, quoted

PATH = "practical"
FORMAT = "1"
TABS = ("record", "analyse", "answer")
MOST_ANALYSES = 8
LONGEST = {"why": 600, "name": 80}  # characters: even in any script, a proxy passes such a link


@dataclass(frozen=True)
class Attempt:
    """`why` is the student's reasoning. Once `done`, the answer is in and nothing can change."""

    unknown: Unknown
    schedule: Schedule = field(default_factory=Schedule)
    analyses: tuple[Recipe, ...] = ()
    answer: Answer = field(default_factory=Answer)
    why: str = ""
    name: str = ""
    done: bool = False
    tab: str = TABS[0]

    @property
    def faults(self) -> list[str]:
        """What keeps the answer from being handed in."""
        return [
            *["Record at least one block first."] * (not self.schedule.slots),
            *self.answer.faults(self.unknown.case),
            *["Give your reasoning, in a sentence or two."] * (not self.why.strip()),
        ]

    def undoes(self, later: "Attempt") -> bool:
        """Whether going from `later` to this would take back a block or the answer."""
        steps, all_steps = self.schedule.steps, later.schedule.steps
        earlier = self.unknown == later.unknown and steps == all_steps[: len(steps)]
        return earlier and (steps != all_steps or later.done > self.done)


class BadBlocks(ValueError):
    """A link whose blocks cannot all be recorded. `usable` has those before the fault."""

    def __init__(self, message: str, usable: Attempt) -> None:
        super().__init__(message)
        self.usable = usable


def class_link(code: Code) -> dict[str, str]:
    return {"v": FORMAT, "code": str(code)}


def write_link(attempt: Attempt) -> dict[str, str]:
    query = class_link(attempt.unknown.code) | {
        "seat": str(attempt.unknown.seat),
        "blocks": "~".join(map(_write_step, attempt.schedule.steps)),
        "analyses": "~".join(map(_write_recipe, attempt.analyses)),
        **{key: _write_estimate(given) for key, given in attempt.answer.values.items()},
        "cause": attempt.answer.cause,
        "tab": attempt.tab * (attempt.tab != TABS[0]),
        "done": "1" * attempt.done,
        "name": attempt.name,
        "why": attempt.why,
    }
    return {key: text for key, text in query.items() if text}


def read_code(query: Mapping[str, str]) -> Code:
    if query.get("v", FORMAT) != FORMAT:
        raise ValueError("This link has a format that this version of the app does not know.")
    if not query.get("code"):
        raise ValueError("This link has no case code.")
    return Code.parse(query["code"])


def as_query(code_or_link: str) -> dict[str, str]:
    """Where a code is asked for, people also paste a link, or the page's "code, seat 3"."""
    text = code_or_link.strip()
    if "code=" in text:
        return dict(parse_qsl(text.partition("?")[2]))
    code, _, seat = text.partition(", seat ")
    return {"code": code} | ({"seat": seat} if seat else {})


def about_strangers(query: Mapping[str, str]) -> list[str]:
    """A note on parameters that mean nothing here, which may be misspelt ones."""
    known = {"v", "code", "seat", "blocks", "analyses", "cause", "tab", "done", *LONGEST}
    known |= {asked.key for case in CASES.values() for asked in case.asked}
    strangers = [key for key in query if key not in known]
    return [f"This page has no use for the link's {listed(strangers)}."] * bool(strangers)


def read_link(query: Mapping[str, str]) -> tuple[Attempt, list[str]]:
    """The attempt, and notes on what was left out of it.

    A bad code, seat or block is a ValueError, since any guess would show another recording.
    """
    code, seat = read_code(query), query.get("seat", "").strip()
    if not (seat.isdecimal() and len(seat) < 9 and 1 <= int(seat) <= MOST_SEATS):
        given = f", not {quoted(seat)}" * bool(seat)
        raise ValueError(f"The seat must be a number from 1 to {MOST_SEATS}{given}.")
    attempt = Attempt(Unknown(code, int(seat)))
    case, notes = attempt.unknown.case, about_strangers(query)

    def part(key: str, parse: Callable[[str], Any], otherwise: Any) -> Any:
        try:
            return parse(query[key]) if query.get(key) else otherwise
        except ValueError:
            notes.append(f"The link's “{key}” cannot be read, and is left out.")
            return otherwise

    fault = ""
    for text in filter(None, query.get("blocks", "").split("~")):
        try:
            attempt = replace(attempt, schedule=attempt.schedule.then(_read_step(text, case)))
        except ValueError as error:
            fault = f"This link's blocks cannot all be recorded. {error}"
            break
    values = {asked.key: part(asked.key, _read_estimate, None) for asked in case.asked}
    cause = part("cause", lambda text: _one_of(text, case.causes), "")
    attempt = replace(
        attempt,
        analyses=part("analyses", lambda text: _read_recipes(text, attempt.schedule), ()),
        answer=Answer({key: given for key, given in values.items() if given}, cause),
        why=query.get("why", "")[: LONGEST["why"]],
        name=query.get("name", "")[: LONGEST["name"]],
        tab=part("tab", lambda text: _one_of(text, TABS), TABS[0]),
    )
    if fault:
        raise BadBlocks(fault, attempt)
    done = part("done", lambda text: _one_of(text, ("0", "1")), "0") == "1"
    if done and attempt.faults:
        notes.append("The link's answer is not complete, so it does not count as handed in.")
    return replace(attempt, done=done and not attempt.faults), notes


def _one_of(text: str, options: Mapping[str, str] | tuple[str, ...]) -> str:
    if text not in options:
        raise ValueError(text)
    return text


def _write_step(step: Step) -> str:
    if isinstance(step, Induction):
        return "tetanus"
    return f"{step.protocol}_{step.sweeps}_{step.solution.calcium_mm:g}_{step.solution.drug}"


def _read_step(text: str, case: Case) -> Step:
    if text == "tetanus" and case.inducible:
        return Induction()
    try:
        protocol, sweeps, calcium_mm, drug = text.split("_")
        return Block(protocol, int(sweeps[:9]), Solution(float(calcium_mm), drug))
    except ValueError:
        raise ValueError(f"{quoted(text)} is not a block that this rig offers.") from None


def _write_recipe(recipe: Recipe) -> str:
    return "_".join([recipe.method, ".".join(map(str, recipe.blocks)), *sorted(recipe.options)])


def _read_recipes(text: str, schedule: Schedule) -> tuple[Recipe, ...]:
    recipes: list[Recipe] = []
    for each in text.split("~"):
        method, numbers, *options = each.split("_")
        recipe = Recipe(method, tuple(sorted(map(int, numbers.split(".")))), frozenset(options))
        if len(recipe.slots(schedule)) != len(recipe.blocks) or len(recipes) == MOST_ANALYSES:
            raise ValueError(each)
        recipes.append(recipe)
    return tuple(dict.fromkeys(recipes))


def read_number(text: str) -> float:
    """As a student types it, with a decimal comma or a unit. Anything else is nan.

    >>> read_number("21,4 pA"), read_number("30%"), read_number("20 to 30")
    (21.4, 30.0, nan)
    """
    match = re.fullmatch(r"\s*(-?\d*[.,]?\d+(?:e[+-]?\d+)?)\.?\s*(?:pA|%|/s|per s|Hz)?\s*", text)
    number = float(match[1].replace(",", ".")) if match else math.nan
    return number if math.isfinite(number) else math.nan


def write_number(number: float) -> str:
    return "" if math.isnan(number) else repr(number).removesuffix(".0")


def _write_estimate(given: Estimate) -> str:
    """The value, the low end and the high end. A draft may lack any of them."""
    return "_".join(map(write_number, vars(given).values())).rstrip("_")


def _read_estimate(text: str) -> Estimate:
    parts = text.split("_")
    if len(parts) > 3 or any(math.isnan(read_number(each)) for each in parts if each):
        raise ValueError(text)
    return Estimate(*map(read_number, parts))
