"""The analysis commands, and the key to a practical."""

import argparse
import io
import os
import sys
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from quantal_core.reading.limits import MAX_FILE_BYTES
from quantal_core.reading.units import as_other_unit, as_unit
from quantal_ui.practical.key import answer_key
from quantal_ui.your_data import exports, report
from quantal_ui.your_data.analysis import METHODS, analyze
from quantal_ui.your_data.files import read_source
from quantal_ui.your_data.methods.shared import MinisRefused
from quantal_ui.your_data.options import ABOUT, MINIS, Group, Options, flag
from quantal_ui.your_data.results import Extras
from quantal_ui.your_data.source import Source
from quantal_ui.your_data.tables import printable


def run(arguments: Sequence[str]) -> int:
    """Returns the exit status: 1 for a refused file. argparse exits with 2 for bad arguments."""
    for stream in (sys.stdout, sys.stderr):  # a Windows pipe has no π
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    given = build_parser().parse_args(arguments)
    if given.command == "practical-key":
        return _print_key(given.code, given.seats)
    values: dict[str, Any] = {
        key: tuple(value) if isinstance(value, list) else value
        for key, value in vars(given).items()
        if key in ABOUT
    }
    try:
        _protect_inputs(given)
        minis, calibration = _read_other(given.minis), _read_other(given.calibration)
        with _progress_line() as progress:
            extras = Extras(minis, calibration, progress)
            analysis = analyze(given.command, _read(given.file), Options(**values), extras)
        if given.events:
            Path(given.events).write_bytes(exports.events_csv(analysis))
        if given.csv:
            Path(given.csv).write_bytes(exports.as_csv(analysis))
        if given.report:
            document = report.as_html(analysis)
            Path(given.report).write_text(document, "utf-8", "replace")
            if report.NO_FIGURES in document:
                print(f"quantal-lab: {report.NO_FIGURES} It says why.", file=sys.stderr)
    except MinisRefused as error:
        return _refuse(str(error))
    except ValueError as error:
        return _refuse(f"{given.file}: {error}")
    except OSError as error:
        return _refuse(f"{error.filename}: {error.strerror}.")
    return _print(exports.as_json(analysis) if given.json else report.as_text(analysis))


def _print_key(code: str, seats: str) -> int:
    try:
        return _print(answer_key(code, seats))
    except ValueError as error:
        return _refuse(str(error))


def _print(text: str) -> int:
    try:
        print(text, flush=True)
    except BrokenPipeError:  # as with `| head`; Python would complain once more on exit
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 0


def _refuse(message: str) -> int:
    print(f"quantal-lab: {printable(message)}", file=sys.stderr)
    return 1


def _protect_inputs(given: argparse.Namespace) -> None:
    inputs = {Path(name).resolve() for name in (given.file, given.minis, given.calibration) if name}
    for output in filter(None, (given.csv, given.report, given.events)):
        if Path(output).resolve() in inputs:
            raise ValueError("The results would overwrite the recording. Choose another name.")


@contextmanager
def _progress_line() -> Iterator[Callable[[float], None] | None]:
    """The share done, on a line of the terminal that is wiped afterwards. A pipe gets none."""
    if not sys.stderr.isatty():
        yield None
        return
    show = partial(print, end="\r", file=sys.stderr, flush=True)
    try:
        yield lambda share: show(f"Analysing: {share:4.0%}")
    finally:
        show(" " * len("Analysing: 100%"))


def _read_other(name: str | None) -> Source | None:
    try:
        return _read(name) if name else None
    except ValueError as error:
        raise MinisRefused(f"{name}: {error}") from None


def _read(name: str) -> Source:
    if name == "-":
        return Source("standard input", sys.stdin.buffer.read(MAX_FILE_BYTES + 1))
    return read_source(name)


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="quantal-lab", description="Teach, explore and apply quantal analysis of synapses."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    commands.add_parser("app", help="Start the app. Further options go to `streamlit run`.")
    for method in METHODS.values():
        command = commands.add_parser(
            method.key,
            help=method.summary,
            description=method.summary,
            usage="%(prog)s FILE [options]",
            allow_abbrev=False,
        )
        command.set_defaults(minis=None, calibration=None, events=None)
        command.add_argument("file", metavar="FILE", help="The recording, or - for standard input.")
        command.add_argument("--json", action="store_true", help="Print JSON, not a summary.")
        command.add_argument("--csv", metavar="PATH", help="Also write the results as CSV.")
        command.add_argument("--report", metavar="PATH", help="Also write an HTML report.")
        if method.takes_minis:
            command.add_argument("--minis", metavar="FILE", help="Mini amplitudes, for their CV.")
        if method.takes_calibration:
            hint = "A second recording of the cell, with minis sparse enough to count."
            command.add_argument("--calibration", metavar="FILE", help=hint)
        if method.key == MINIS:
            hint = "Also write each event as CSV, which --minis reads."
            command.add_argument("--events", metavar="PATH", help=hint)
        groups = {group: command.add_argument_group(group.value) for group in Group}
        for key, about in ABOUT.items():
            if method.key in about.methods:
                groups[about.group].add_argument(flag(key), **_argument(key))
    summary = "The answers of a practical, for each seat, as CSV."
    command = commands.add_parser(
        "practical-key", help=summary, description=summary, allow_abbrev=False
    )
    command.add_argument("code", metavar="CODE", help="The case code, or the link that holds it.")
    command.add_argument(
        "--seats", default="1-30", metavar="TEXT", help="As in 1-24,31. Default: %(default)s."
    )
    return parser


def _argument(key: str) -> dict[str, Any]:
    about, default = ABOUT[key], getattr(Options, key)
    text = f"{about.label}. {about.help}"
    argument: dict[str, Any] = {"default": argparse.SUPPRESS}
    if about.kind is bool:
        return argument | {
            "action": argparse.BooleanOptionalAction if default is None else "store_true",
            "help": text,
        }
    if about.kind is tuple:
        text += " Repeat for more."
        return argument | {"action": "append", "metavar": "TEXT", "help": text}
    argument |= {"help": text if default is None else f"{text} Default: {default}."}
    if key in ("unit", "time_unit"):  # "uA" is easier to type than "µA"
        argument["metavar"] = "UNIT"
        argument["help"] += f" One of {', '.join(about.choices)}.".replace("%", "%%")
        return argument | {
            "type": lambda unit: as_unit(unit) or as_other_unit(unit) or unit,
            "choices": about.choices,
        }
    if about.choices:
        return argument | {"choices": about.choices}
    return argument | {"type": about.kind, "metavar": "TEXT" if about.kind is str else "NUMBER"}
