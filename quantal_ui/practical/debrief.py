"""What is revealed once the answer is in, as the page and the report both show it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from html import escape

from quantal_core import Estimate
from quantal_core.practical import students
from quantal_core.practical.cell import GROUP_SIZE
from quantal_core.practical.marking import Mark, Marks, Split, mark, split_errors
from quantal_core.practical.rig import CONTROL
from quantal_ui.charts import Axis, Chart, Role, estimates, points, vertical
from quantal_ui.frame import number, percent
from quantal_ui.frame.glossary import explained
from quantal_ui.practical import blocks, explanations
from quantal_ui.practical.link import Attempt
from quantal_ui.practical.notebook import Notebook, describe
from quantal_ui.your_data.tables import Listing


@dataclass(frozen=True, eq=False)
class Debrief:
    """`model` is the attempt of a good protocol at the same synapse."""

    attempt: Attempt
    marks: Marks
    splits: dict[str, Split]
    model: Attempt

    @classmethod
    def of(cls, attempt: Attempt, notebook: Notebook) -> "Debrief":
        unknown = attempt.unknown
        if not attempt.done:
            raise ValueError("Nothing is revealed before the answer is handed in.")
        marks = mark(unknown, attempt.answer)
        seen = [reading for entry in notebook.entries(attempt) for reading in entry.readings]
        work, answer = students.sit(students.SENSIBLE[unknown.code.case], unknown.record)
        model = Attempt(unknown, work.schedule, tuple(work.recipes), answer)
        return cls(attempt, marks, split_errors(unknown, attempt.schedule, marks, seen), model)

    @property
    def complication(self) -> explanations.Complication | None:
        return explanations.COMPLICATIONS.get(self.attempt.unknown.complication)

    def verdict_html(self) -> str:
        headline = "✓ You measured it." if self.marks.success else "✗ Not this time."
        lines = "".join(f"<li>{explained(text)}</li>" for text in self._verdicts(self.attempt))
        kind = "right" if self.marks.success else "wrong"
        return (
            f'<div class="ql-marked {kind}" role="status"><b>{headline}</b><ul>{lines}</ul></div>'
        )

    def charts(self) -> list[Chart]:
        return [self._chart(each) for each in self.marks.numbers]

    def split_html(self) -> str:
        splits = [each for each in self.splits.values() if each.endless.determined]
        names = (
            "Bias, which more sweeps would not cure",
            "Chance, in this recording",
            "Your own step from the analysis",
            "Your error: their sum",
        )
        rows = list(zip(names, *map(_parts, splits), strict=True))
        header = ["", *(each.mark.asked.heading for each in splits)]
        table = Listing("Where the error came from", rows * bool(splits), header)
        symbols: dict[str, list[str]] = {}
        for each in self.marks.numbers:
            symbols.setdefault(self._basis(each), []).append(each.asked.symbol)
        notes = " ".join(f"For {' and '.join(own)}, {basis}." for basis, own in symbols.items())
        return f'{table.html()}<p class="ql-source">{escape(notes)}</p>'

    def complication_html(self) -> str:
        if not (twist := self.complication):
            text = "Level 1 adds none. Any bias comes from the method, or from the blocks it got."
            return _section("No complication", text)
        return _section(f"The complication: {twist.name}", twist.told(self.attempt.unknown.cell))

    def synapse_html(self) -> str:
        cell = self.attempt.unknown.cell
        solutions = dict.fromkeys(
            [
                CONTROL,
                *(replace(s.block.solution, drug="none") for s in self.attempt.schedule.slots),
            ]
        )
        chances = "; ".join(
            f"{number(cell.release_probability(each), 2)} in {each.calcium_mm:g} mM"
            for each in sorted(solutions, key=lambda each: each.calcium_mm)
        )
        rows = [
            ("Release sites, N", str(cell.connection.n_sites)),
            ("Quantal size, q", f"{number(cell.connection.q)} pA"),
            ("Release probability, p", chances),
            ("Minis", f"{number(cell.minis_per_s)} a second"),
            ("Time constant of refill", f"{number(cell.refill_tau_ms)} ms"),
            ("Rundown", f"{percent(cell.rundown_per_min)} a minute"),
        ]
        if cell.desensitization:
            shared = f"{percent(cell.desensitization)}, among M = {GROUP_SIZE} sites"
            rows.append(("Desensitization by one release", shared))
        if self.attempt.unknown.case.inducible:
            factors = f"p × {number(cell.p_factor)}, and q × {number(cell.q_factor)}"
            rows.append(("The tetanus", factors))
        return Listing("The synapse", rows).html()

    def model_html(self) -> str:
        unknown = self.attempt.unknown
        success = mark(unknown, self.model.answer).success
        plan = (
            f"{explanations.GOOD_PROTOCOLS[unknown.code.case]} It does all this whatever the "
            "level, and widens its intervals a little for what the remedies leave."
        )
        steps = " ".join(f"{s.number}: {blocks.describe(s)}." for s in self.model.schedule.slots)
        outcome = "**It succeeds here.**" if success else "**It misses here**, as it may by chance."
        return (
            _section("A good protocol, in the same time", plan)
            + blocks.clock_html(self.model.schedule)
            + f'<p class="ql-source">{escape(steps)}</p>'
            + f"<p>{explained(' '.join([outcome, *self._verdicts(self.model)]))}</p>"
        )

    def words_html(self) -> str:
        return (
            '<h2 class="ql-heading">Your reasoning</h2>'
            f'<blockquote class="ql-words">{escape(self.attempt.why)}</blockquote>'
        )

    def _verdicts(self, attempt: Attempt) -> Iterator[str]:
        unknown = attempt.unknown
        marks = mark(unknown, attempt.answer)
        if causes := unknown.case.causes:
            given = causes.get(attempt.answer.cause, "none")
            said = "as answered" if marks.right_cause else f"but the answer was “{given.lower()}”"
            yield f"The cause is **{causes[unknown.cause].lower()}**, {said}."
        for each in marks.numbers:
            asked, unit = each.asked, f" {each.asked.unit}".rstrip().replace(" %", "%")
            text = f"{asked.name} is **{number(each.truth)}{unit}**. "
            if not each.given.determined:
                yield text + "The data did not determine it."
                continue
            text += f"The answer, {number(each.given.value)} ({each.given.interval_text}), "
            text += "covers it" if each.covered else "misses it"
            wide = (
                f", {'but' if each.covered else 'and'} spans more than a factor of {asked.widest:g}"
            )
            yield f"{text}{wide * (not each.narrow)}."

    def _basis(self, each: Mark) -> str:
        if not (split := self.splits.get(each.asked.key)):
            return "no analysis of your blocks gives a value, so the error cannot be split"
        source = f"“{describe(split.reading.recipe)}” ({split.reading.way})"
        if not split.endless.determined:
            return f"{source} gives no value with far more sweeps, so the error cannot be split"
        if split.assumed:
            return f"no analysis of yours here gave a value, so {source} stands in"
        return f"your answer is nearest to your analysis {source}"

    def _chart(self, each: Mark) -> Chart:
        asked, split = each.asked, self.splits.get(each.asked.key)
        found, endless = (split.reading.estimate, split.endless) if split else (Estimate(),) * 2
        rows = ("Good protocol", "With endless data", "The analysis", "Your answer")
        return Chart(
            "Against the truth",
            Axis(asked.heading),
            Axis("", ticks=rows),
            [
                vertical(Role.TRUTH, "Truth", each.truth),
                estimates("", self.model.answer.values[asked.key], 0, variant=2),
                points(Role.THEORY, "", endless.value, 1),
                estimates("", found, 2, variant=1),
                estimates("", each.given, 3),
            ],
            alt=f"{asked.name}: your answer, the analysis and a good protocol, against the truth.",
            height=200,
        )


def _parts(split: Split) -> list[str]:
    """To the third figure of the truth. The bias has the 95% error of the longer recording."""
    decimals = max(2 - math.floor(math.log10(split.mark.truth)), 0)
    values = split.bias.value, split.chance, split.own, split.mark.error
    bias, *rest = (f"{value:+z,.{decimals}f}".replace("-", "−") for value in values)
    reach = (split.bias.high - split.bias.low) / 2
    return [bias + f" ± {reach:,.{decimals}f}" * math.isfinite(reach), *rest]


def _section(title: str, text: str) -> str:
    return f'<h2 class="ql-heading">{escape(title)}</h2><p>{explained(text)}</p>'
