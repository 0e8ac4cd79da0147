"""The `quantal-lab` command."""

import sys


def main(argv: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if argv is None else argv
    # Each branch imports its own needs: the app must set its thread count before NumPy loads, and
    # the analyses should not wait for Streamlit.
    if arguments[:1] == ["app"]:
        from quantal_ui.launch import serve

        serve(arguments[1:])
        return 0
    from quantal_ui.cli.commands import run

    return run(arguments)
