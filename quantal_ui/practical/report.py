"""A finished attempt as one HTML file, to hand in."""

from collections.abc import Iterator
from html import escape
from pathlib import Path
from urllib.parse import urlencode, urljoin

from quantal_ui.frame.results import notes_html
from quantal_ui.frame.text import rich
from quantal_ui.practical import blocks, words
from quantal_ui.practical.debrief import Debrief
from quantal_ui.practical.link import write_link
from quantal_ui.practical.notebook import Entry, Notebook, describe, findings, remarks
from quantal_ui.your_data import report
from quantal_ui.your_data.exports import FORMAT_VERSION

STYLE = Path(__file__).with_name("practical.css")


def as_html(debrief: Debrief, notebook: Notebook, address: str) -> str:
    """`address` is that of the page, for the links back to the attempt and to the lesson."""
    attempt = debrief.attempt
    unknown = attempt.unknown
    title = f"Practical {unknown.code}, seat {unknown.seat}"
    heading = ": ".join(filter(None, [title, attempt.name.strip()]))
    return report.document(heading, _parts(debrief, notebook, address), STYLE.read_text("utf-8"))


def _parts(debrief: Debrief, notebook: Notebook, address: str) -> Iterator[str]:
    attempt = debrief.attempt
    case, schedule = attempt.unknown.case, attempt.schedule
    recording = [notebook.record(slot) for slot in schedule.slots]
    charts = [*blocks.course_charts(recording, schedule), *map(blocks.sweeps_chart, recording)]
    images = iter(report.images([debrief.charts(), charts]))

    yield f'<p class="ql-sentence">{rich(f"**{case.question}** {words.goal(case)}")}</p>'
    yield debrief.verdict_html() + debrief.words_html() + next(images) + debrief.split_html()
    yield debrief.complication_html()
    for path, label, query in debrief.complication.links() if debrief.complication else ():
        yield f"<p>{_link(urljoin(address, f'{path}?{urlencode(query)}'), label)}</p>"
    yield debrief.synapse_html() + debrief.model_html()

    yield f"<section><h2>The recording</h2>{blocks.clock_html(schedule)}"
    yield f"{blocks.listing(recording).html()}{next(images, '')}</section>"
    for number, entry in enumerate(notebook.entries(attempt), 1):
        yield f"<section><h2>Analysis {number}: {escape(describe(entry.recipe))}</h2>"
        yield findings(case, entry, "For the question").html()
        yield from _analysis(entry)
        yield "</section>"
    link = _link(f"{address}?{urlencode(write_link(attempt))}", "Open this attempt")
    yield f"<section><p>{link}. {escape(words.FOR_PRACTICE)}</p>"
    yield f"<p>Made with Quantal Lab. Report format {FORMAT_VERSION}.</p></section>"


def _analysis(entry: Entry) -> Iterator[str]:
    yield notes_html(filter(None, [entry.refusal]), "caveats", escape)
    for sample, analysis in entry.parts:
        yield f"<h3>{sample.period.capitalize()} the tetanus</h3>" * (len(entry.parts) > 1)
        yield notes_html(remarks(entry.recipe, sample), "caveats", escape)
        yield from report.body(analysis)


def _link(url: str, text: str) -> str:
    return f'<a href="{escape(url)}">{escape(text)}</a>'
