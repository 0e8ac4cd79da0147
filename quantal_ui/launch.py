"""Start the app from an installed package or a checkout, whatever the working folder."""

import os


def serve(arguments: list[str]) -> None:
    """Run Streamlit on the app, with `arguments` as further options to `streamlit run`."""
    # The matrices here are small, and each visitor has a thread already. This has to be set
    # before NumPy loads.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    from streamlit.web import cli

    from quantal_ui.navigation import APP_ROOT

    cli.main(["run", str(APP_ROOT / "app.py"), *arguments], prog_name="streamlit")
