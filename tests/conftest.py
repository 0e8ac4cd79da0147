import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("quick", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(scope="session")
def recordings():
    """The folder of other labs' recordings, which are not ours to distribute."""
    beside_checkout = Path(__file__).parents[2] / "shared" / "data"
    folder = Path(os.environ.get("QUANTAL_LAB_RECORDINGS", beside_checkout))
    if not folder.is_dir():
        pytest.skip("no real recordings here: set QUANTAL_LAB_RECORDINGS to their folder")
    return folder


def pytest_addoption(parser):
    parser.addoption(
        "--combinations", type=int, default=8, help="random settings to try on each tab of a page"
    )
