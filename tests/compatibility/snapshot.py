"""What a release promises to keep: public names, command-line flags, and what links show.

`python -m tests.compatibility.snapshot` adds whatever is new to the JSON files beside it. It never
changes or removes an entry, since each stands for programs and links that users already have.
"""

import dataclasses
import importlib
import inspect
import itertools
import json
import runpy
from functools import cache
from pathlib import Path
from urllib.parse import parse_qsl, urlsplit

from quantal_core import Estimate
from quantal_core.practical.cases import CASES, LEVELS
from quantal_core.practical.codes import Code, Unknown
from quantal_ui.cli.commands import build_parser
from quantal_ui.frame.link import read_link
from quantal_ui.lessons import LESSONS
from quantal_ui.navigation import page_script
from quantal_ui.practical import link as practical
from quantal_ui.warm_up import live_pages, sources

PACKAGES = (
    "",
    ".evoked",
    ".variance_mean",
    ".cv",
    ".shot_noise",
    ".design",
    ".reading",
    ".measure",
    ".minis",
    ".likelihood",
)


def stored(name):
    path = Path(__file__).with_name(f"{name}.json")
    return json.loads(path.read_text("utf-8")) if path.exists() else {}


def members(thing):
    """A function's arguments, or a class's fields and then its methods and properties."""
    if inspect.isfunction(thing):
        return list(inspect.signature(thing).parameters)
    if not inspect.isclass(thing):
        return []
    fields = [f.name for f in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    return [name for name in dict.fromkeys([*fields, *vars(thing)]) if not name.startswith("_")]


def public_names():
    modules = [importlib.import_module(f"quantal_core{package}") for package in PACKAGES]
    modules.append(importlib.import_module("quantal_ui.your_data"))
    return {f"{m.__name__}.{n}": members(getattr(m, n)) for m in modules for n in m.__all__}


def command_flags():
    (commands,) = build_parser()._subparsers._group_actions
    return {
        name: sorted(flag for action in parser._actions for flag in action.option_strings)
        for name, parser in commands.choices.items()
    }


@cache
def panel_for(path, lesson=""):
    if lesson:
        return LESSONS[lesson].panel
    return runpy.run_path(str(page_script(path)))["PANEL"]


def opened_by(link):
    """Every setting that a link opens, in the notation of links. It must raise no complaint."""
    query = dict(parse_qsl(urlsplit(link).query))
    panel = panel_for(urlsplit(link).path[1:], query.get("lesson", ""))
    state = read_link(panel, query, [query.get("tab", "")])
    assert state.notes == []
    return " ".join(f"{key}={c.encode(state.settings[key])}" for key, c in panel.controls.items())


def estimates_shown(link):
    """The estimates in the table of a simulation page or a lesson."""
    path, query = urlsplit(link).path[1:], dict(parse_qsl(urlsplit(link).query))
    source = all_sources()[f"{path}#{query['lesson']}" if "lesson" in query else path]
    rows = source.shown(read_link(source.panel, query, source.tab_keys)).view.readouts
    return [str(row.estimate) for row in rows if isinstance(row.estimate, Estimate)]


all_sources = cache(sources)


def current_links():
    links = [f"/pitfalls?v=2&lesson={slug}" for slug in LESSONS]
    for path, key in (("your-data", "method"), ("papers", "paper")):
        links += [f"/{path}?v=1&{key}={code}" for code in panel_for(path).controls[key].options]
    for page in live_pages().values():
        panel = page.panel
        links += [panel.url(panel.opening(tab.key), tab=tab.key) for tab in page.tabs]
        links += [panel.url(panel.settings(**p.values), tab=p.tab) for p in panel.presets]
    return {link: opened_by(link) for link in links}


def practical_shown(link):
    """The truth behind a link to the practical, and the ends and the sum of each block."""
    attempt, notes = practical.read_link(dict(parse_qsl(urlsplit(link).query)))
    assert notes == []
    unknown = attempt.unknown
    recorded = [unknown.record(slot).values for slot in attempt.schedule.slots]
    numbers = [*unknown.truth.values(), *(x for v in recorded for x in (*v.flat[[0, -1]], v.sum()))]
    return [unknown.cause, unknown.complication, *(round(float(x), 2) for x in numbers)]


def current_practicals():
    """A link for each case, level, cause and complication, with every protocol and drug."""
    links = {}
    for case, level, seat in itertools.product(CASES, LEVELS, range(1, 61)):
        unknown = Unknown(Code(case, level, 1), seat)
        blocks = "single_9_1_none~train_8_3_ctz~" + "tetanus~" * unknown.case.inducible
        blocks += "pair_7_8_kyn~minis_4_2_none~train_6_1.5_both"
        link = f"/practical?v=1&code={unknown.code}&seat={seat}&blocks={blocks}"
        links.setdefault((case, level, unknown.cause, unknown.complication), link)
    return {link: practical_shown(link) for link in links.values()}


if __name__ == "__main__":
    found = {"names": public_names(), "flags": command_flags(), "links": current_links()}
    simulated = [link for link in found["links"] if "?v=2" in link]
    found["numbers"] = {link: estimates_shown(link) for link in simulated}
    found["practicals"] = current_practicals()
    for name, entries in found.items():
        lines = (
            f" {json.dumps(key)}: {json.dumps(value, ensure_ascii=False)}"
            for key, value in sorted((entries | stored(name)).items())
        )
        Path(__file__).with_name(f"{name}.json").write_text(
            "{\n" + ",\n".join(lines) + "\n}\n", "utf-8"
        )
