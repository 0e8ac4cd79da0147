"""The three questions of the design page: what would I get, how many trials, which protocol."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from quantal_core.design import (
    CVDesign,
    Design,
    Goal,
    Recommendation,
    Study,
    TrialsNeeded,
    incurable_bias,
)
from quantal_core.design.base import VERDICT
from quantal_ui.frame import Readout, Settings, View, number, percent, python_script, tex
from quantal_ui.topics.design import charts, jobs, words
from quantal_ui.topics.design.designs import design_from, goal_from, protocol_settings, trials_key
from quantal_ui.topics.design.words import NAMES, VERDICTS, aim, duration, in_percent, trials


@dataclass(frozen=True)
class PlanView(View):
    """`waiting` is a job that needs its button, and `proposal` settings that the user may adopt."""

    waiting: jobs.Job | None = None
    proposal: Mapping[str, Any] = field(default_factory=dict)
    study: Study | None = None


def outcome_view(settings: Settings) -> PlanView:
    job, goal = jobs.study_job(settings), goal_from(settings)
    shown = "study.score(goal).chance, *vars(study.performance(goal.quantity)).values()"
    if goal.quantity == VERDICT:
        shown = "*map(study.chance_of, study.verdicts)"
    view = _before_simulating(settings, job, "study", f"shares = [{shown}]")
    study: Study | None = jobs.result_of(job)
    if study is None:
        return view

    design, chance = study.design, study.score(goal).chance
    label, verdict = {"Simulated": study}, goal.quantity == VERDICT
    return replace(
        view,
        waiting=None,
        study=study,
        sentence=f"With {trials(design)} in {duration(design.minutes)}, "
        f"**{percent(chance.value)}** of {job.n_experiments:,} virtual experiments give "
        f"{aim(goal)}. " + words.about_bias(incurable_bias(design, goal.quantity), goal),
        charts=[
            charts.verdict_chart(label) if verdict else charts.spread_chart(label, goal),
            charts.intervals_chart(study, "r" if verdict else goal.quantity),
        ],
        readouts=study_readouts(study, goal),
        equations=[*view.equations, _monte_carlo_error(chance.value, job.n_experiments)],
    )


def trials_view(settings: Settings) -> PlanView:
    job, goal, design = jobs.search_job(settings), goal_from(settings), design_from(settings)
    printing = 'print(found.n_trials, found.minutes, found.obstacle, sep="\\n")\n'
    printing += "shares = [score.chance for score in found.curve]"
    view = _before_simulating(settings, job, "found", printing)
    found: TrialsNeeded | None = jobs.result_of(job)
    if found is None:
        return view
    view = replace(view, waiting=None, sentence=_answer(found, design, goal))
    if not found.curve:
        return view

    if goal.quantity == VERDICT:
        first = charts.chance_chart(found, goal, design.n_trials, in_minutes=False)
    else:
        designs = [s.design if design.rundown_per_min else design for s in found.curve]
        bias = np.array([each.bias(goal.quantity) for each in designs])
        first = charts.precision_chart(found, goal, design.n_trials, bias)
    needed, word = found.n_trials, words.trial_word(design).capitalize()
    count = needed.value if needed.determined else design.n_trials
    return replace(
        view,
        charts=[first, charts.chance_chart(found, goal, design.n_trials, in_minutes=True)],
        readouts=[
            Readout(f"{word}s needed", estimate=needed),
            Readout("Minutes of recording", estimate=found.minutes),
        ],
        equations=[
            *view.equations,
            rf"T = n \cdot \Delta t = {tex(count, 5)} \times {tex(design.repetition_s)}\ \text{{s}}"
            rf" = {tex(count * design.repetition_s / 60)}\ \text{{min}}",
        ],
        proposal={trials_key(settings): int(needed.value)} if needed.determined else {},
    )


def protocol_view(settings: Settings) -> PlanView:
    job, goal = jobs.protocol_job(settings), goal_from(settings)
    printing = (
        "print(advice.best.design.protocol)\n"
        "scores = [advice.planned.score(goal), advice.best.score(goal)]\n"
        "shares = [share for score in scores for share in (score.chance, score.precision)]"
    )
    view = _before_simulating(settings, job, "advice", printing)
    advice: Recommendation | None = jobs.result_of(job)
    if advice is None:
        return view

    studies = {"Recommended": advice.best, "Yours": advice.planned}
    scores = {name: study.score(goal) for name, study in studies.items()}
    readouts = [
        Readout(f"{name}: experiments that succeed (%)", estimate=in_percent(score.chance))
        for name, score in scores.items()
    ]
    if goal.quantity != VERDICT:
        within = f"error that {percent(goal.confidence)} stay within (± %)"
        readouts += [
            Readout(f"{name}: {within}", estimate=in_percent(score.precision))
            for name, score in scores.items()
        ]
    verdict, best = goal.quantity == VERDICT, scores["Recommended"]
    out_of_reach = advice.planned.design.top_p > settings["highest_p"]
    return replace(
        view,
        waiting=None,
        sentence=_advice(advice, goal)
        + (" Yours cannot win: its release probability is out of reach." if out_of_reach else ""),
        charts=[
            charts.ranking_chart(advice.ranking, advice.planned, goal),
            charts.verdict_chart(studies) if verdict else charts.spread_chart(studies, goal),
        ],
        readouts=readouts,
        equations=[*view.equations, _monte_carlo_error(best.chance.value, job.n_experiments)],
        proposal={} if advice.best is advice.planned else protocol_settings(best.design),
    )


def study_readouts(study: Study, goal: Goal) -> list[Readout]:
    design, quantity = study.design, goal.quantity
    if quantity == VERDICT:
        return [
            Readout(f"{name} (%)", estimate=in_percent(study.chance_of(mark)))
            for mark, name in VERDICTS.items()
        ]
    name, figures = NAMES[quantity], study.performance(quantity)
    bias = incurable_bias(design, quantity).total
    shares = {
        f"Sampling scatter of {name}, among values found (± %)": figures.scatter,
        f"Experiments with {aim(goal)} (%)": study.score(goal).chance,
        f"Experiments with no value for {name} (%)": figures.failed,
        f"Experiments with no upper bound on {name} (%)": figures.unbounded,
        f"Coverage: 95% intervals on {name} that hold the truth (%)": figures.coverage,
    }
    return [
        Readout(words.AXES[quantity], design.truth()[quantity], design.limit()[quantity]),
        Readout(
            f"Bias of {name}; median among values found (%)",
            theory=100 * bias if math.isfinite(bias) else math.nan,
            estimate=in_percent(figures.bias),
        ),
        *(Readout(row, estimate=in_percent(share)) for row, share in shares.items()),
    ]


def _before_simulating(settings: Settings, job: jobs.Job, name: str, printing: str) -> PlanView:
    """All that exact moments tell, which is at hand even while a job waits for its button."""
    design, goal = design_from(settings), goal_from(settings)
    bias = incurable_bias(design, goal.quantity)
    caveats: list[Any] = list(design.caveats())
    if len(bias.causes) > 1 and goal.quantity != VERDICT and math.isfinite(bias.total):
        finite = {cause: shift for cause, shift in bias.causes.items() if math.isfinite(shift)}
        parts = ", ".join(f"{cause} {words.signed(shift)}" for cause, shift in finite.items())
        caveats.append(f"What each broken assumption adds to the bias: {parts}.")
    status = "The virtual experiments take a while, so they start from the button."
    if job.refused:
        status = (
            f"Simulating this would take about {number(job.work, 2)} s, and the page allows "
            f"{number(jobs.MOST_WORK)} s. Plan fewer trials, or run the exported Python script."
        )
    elif job.n_experiments < settings["experiments"]:
        caveats.append(
            f"To stay within its work budget, the page runs {job.n_experiments:,} virtual "
            f"experiments, not {settings['experiments']:,}."
        )
    arguments = ["design", "goal"][: len(job.arguments)] + [f"{k}={v}" for k, v in job.options]
    script = (
        f"{name} = qc.design.{job.function.__name__}(\n    {', '.join(arguments)}\n)\n"
        f"print(qc.design.incurable_bias(design, goal.quantity))\n{printing}\n"
        "for share in shares:  # in percent, with its Monte Carlo interval\n"
        "    print(qc.Estimate(*(round(100 * x, 1) for x in vars(share).values())))"
    )
    return PlanView(
        f"{words.about_bias(bias, goal)} {status}",
        charts=[],
        caveats=caveats,
        equations=[_exact_equation(design, goal)],
        script=python_script(script, design=design, goal=goal),
        waiting=None if job.refused else job,
    )


def _answer(found: TrialsNeeded, design: Design, goal: Goal) -> str:
    wanted = f"{aim(goal)} in {percent(goal.confidence)} of experiments"
    if not found.obstacle:
        needed = replace(design, n_trials=int(found.n_trials.value))
        return (
            f"For {wanted}, record **{trials(needed)}**. At one every "
            f"{number(design.repetition_s)} s, that takes **{duration(found.minutes.value)}**. "
            f"You plan {design.n_trials:,}."
        )
    if found.obstacle == "bias":
        bias = incurable_bias(replace(design, rundown_per_min=0.0), goal.quantity)
        return (
            f"**No number of {words.trial_word(design)}s will do** for {wanted}. "
            + words.about_bias(bias, goal)
        )
    if not found.curve:
        return "Even the shortest recording is past the page's work budget. Run the Python script."
    best, last = max(found.curve, key=lambda score: score.chance.value), found.curve[-1].design
    peak = (
        f"The best found is {percent(best.chance.value)}, with {trials(best.design)} in "
        f"{duration(best.design.minutes)}."
    )
    if found.obstacle == "rundown":
        return f"**Rundown sets in first**: no length of recording gives {wanted}. {peak}"
    return f"The page's search ends at {trials(last)}, **short of the goal** of {wanted}. {peak}"


def _advice(advice: Recommendation, goal: Goal) -> str:
    best, planned = advice.best.score(goal), advice.planned.score(goal)
    opening = f"Of {len(advice.ranking)} protocols that take {duration(best.design.minutes)}, "
    if not any(score.chance.value for score in advice.ranking):
        opening = f"No protocol ever gave {aim(goal)}. {opening}"
    if advice.best is advice.planned:
        return f"{opening}**yours** came first: {best.design.protocol}."
    a, b = (s.chance if goal.quantity == VERDICT else s.precision for s in (best, planned))
    doubt = (
        " No clear gain: their intervals overlap." if a.low <= b.high and b.low <= a.high else ""
    )
    return (
        f"{opening}**{best.design.protocol}** came first. In a fresh test it gives {aim(goal)} in "
        f"{percent(best.chance.value)} of experiments, against {percent(planned.chance.value)} "
        f"for yours.{doubt}"
    )


def _exact_equation(design: Design, goal: Goal) -> str:
    limit = design.limit()
    if isinstance(design, CVDesign) and goal.quantity == VERDICT:
        return rf"\text{{exact moments: }} \pi = {tex(limit['pi'])}, \quad r = {tex(limit['r'])}"
    exact, truth = limit[goal.quantity], design.truth()[goal.quantity]
    bias = incurable_bias(design, goal.quantity).total
    return (
        r"\text{bias} = \frac{\text{estimate on exact moments}}{\text{truth}} - 1 = "
        rf"\frac{{{tex(exact)}}}{{{tex(truth)}}} - 1 = {tex(bias if bias < math.inf else math.nan)}"
    )


def _monte_carlo_error(chance: float, n: int) -> str:
    """The rule of thumb behind the intervals on shares, with today's numbers to work it with."""
    return (
        r"\text{Monte Carlo SE} = \sqrt{\frac{s\,(1 - s)}{K}}, \quad "
        rf"s = {tex(chance, 2)}, \quad K = {tex(n, 4)}"
    )
