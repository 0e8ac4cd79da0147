"""An analysis for people: a summary for the terminal, and one self-contained HTML file."""

import base64
from collections.abc import Iterable, Iterator, Sequence
from html import escape

from quantal_core import Caveat
from quantal_ui.charts import Chart
from quantal_ui.charts.export import charts_svg
from quantal_ui.charts.renderer import RendererError
from quantal_ui.frame.results import notes_html, sentence_html
from quantal_ui.frame.text import rich
from quantal_ui.your_data import tables
from quantal_ui.your_data.exports import FORMAT_VERSION
from quantal_ui.your_data.results import Analysis, CellResult

MOST_CHARTED_CELLS = 24
NO_FIGURES = "This report has all its numbers, but no figures."

_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
body { font: 15px/1.45 system-ui, sans-serif; color: #222; background: white;
       max-width: 1150px; margin: 2rem auto; padding: 0 1rem; }
h2 { font-size: 1.05rem; margin: 1.4rem 0 0.3rem; }
section { border-top: 2px solid #888; margin-top: 2rem; }
img { max-width: 100%; }
table { border-collapse: collapse; width: 100%; }
th, td { text-align: left; vertical-align: top; padding: 0.15rem 1rem 0.15rem 0;
         border-bottom: 1px solid #ddd; }
th[scope=row] { font-weight: normal; }
.ql-sentence { font-size: 1.1rem; }
.ql-results { overflow-x: auto; }
.ql-caveats { border-left: 4px solid #c99700; background: #fbf5e0; padding: 0.4rem 1.8rem; }
"""


def title(analysis: Analysis) -> str:
    return f"{analysis.method.title}: {analysis.file}" + " (simulated data)" * analysis.simulated


def as_text(analysis: Analysis) -> str:
    cells = analysis.findings.cells
    parts = [tables.printable(title(analysis)), analysis.sentence.replace("**", "")]
    parts.append("\n".join(f"Check: {tables.printable(text)}" for text in analysis.checks))
    if len(cells) == 1:
        kinds = (tables.side_by_side, tables.estimates, tables.responses)
        listings = [kind(analysis, cells[0]) for kind in kinds]
        parts += [listing.text() for listing in (*listings, tables.stability(cells[0]))]
    else:
        parts.append(tables.all_cells(analysis).text())
    concerned: dict[str, list[str]] = {}
    for cell in cells:
        for caveat in _further_caveats(analysis, cell):
            concerned.setdefault(caveat.message, []).append(cell.cell)
    caveats = [
        [f"- {', '.join(names)}: {text}" if len(names) < len(cells) else f"- {text}"]
        for text, names in concerned.items()
    ]
    parts += [tables.Listing("Caveats", caveats).text()]
    parts += [tables.reading(analysis.findings.notes).text()]
    return "\n\n".join(filter(None, parts))


def as_html(analysis: Analysis) -> str:
    parts = [*body(analysis), f"<p>Made with Quantal Lab. Report format {FORMAT_VERSION}.</p>"]
    return document(title(analysis), parts)


def document(heading: str, parts: Iterable[str], style: str = "") -> str:
    """A page that fetches nothing and runs nothing. `heading` is plain text, and `parts` HTML."""
    heading = escape(heading)
    return (
        '<!doctype html><html lang="en"><head><meta charset="utf-8">'
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{heading}</title><style>{_STYLE}{style}</style></head>\n"
        f"<body><h1>{heading}</h1>\n" + "\n".join(parts) + "</body></html>\n"
    )


def checks_html(checks: Sequence[str]) -> str:
    return notes_html((f"Check: {text}" for text in checks), "caveats", escape)


def _further_caveats(analysis: Analysis, cell: CellResult) -> list[Caveat]:
    return [caveat for caveat in cell.caveats if caveat not in analysis.headline_caveats]


def cell_results_html(analysis: Analysis, cell: CellResult) -> str:
    # Only a cell that was not analysed has a caveat that quotes the file.
    caveats = notes_html(
        _further_caveats(analysis, cell), "caveats", rich if cell.quantities else escape
    )
    results = tables.side_by_side(analysis, cell).html() + tables.estimates(analysis, cell).html()
    return results + caveats + tables.stability(cell).html()


def body(analysis: Analysis) -> Iterator[str]:
    findings = analysis.findings
    several = len(findings.cells) > 1
    yield sentence_html(analysis.sentence) + checks_html(analysis.checks)

    def overview() -> list[Chart]:
        return [*(findings.zoom.opening() if findings.zoom else ()), *findings.overview()]

    builders = [overview, *(cell.charts for cell in findings.cells[:MOST_CHARTED_CELLS])]
    figures = iter(images([analysis.charts(build) for build in builders]))
    yield next(figures)
    if several:
        yield tables.all_cells(analysis).html()
    for cell in findings.cells:
        if several:
            yield f"<section><h2>Cell {escape(cell.cell)}</h2>{sentence_html(cell.sentence)}"
        yield next(figures, "")
        yield cell_results_html(analysis, cell) + tables.responses(analysis, cell).html()
        yield "</section>" * several
    yield tables.reading(findings.notes, from_file=analysis.from_file).html()
    yield tables.settings(analysis).html()
    citations = "".join(f"<li>{escape(text)}</li>" for text in analysis.method.citations)
    yield f"<h2>The method's sources</h2><ul>{citations}</ul>"


def images(groups: Sequence[Sequence[Chart]]) -> list[str]:
    """Each group of charts as images, in which nothing from a file can run.

    If none can be drawn, the list holds one entry, which says why.
    """
    try:
        drawn = iter(charts_svg([chart for group in groups for chart in group]))
    except RendererError as error:
        return [notes_html([f"{NO_FIGURES} {error}"], "caveats", escape)]
    return [
        "".join(
            f'<img alt="{escape(chart.alt)}" src="data:image/svg+xml;base64,'
            f'{base64.b64encode(next(drawn).encode()).decode()}">'
            for chart in group
        )
        for group in groups
    ]
