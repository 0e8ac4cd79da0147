"""A real server on the loopback address, and real Chromium."""

import contextlib
import os
import shutil

import pytest
from playwright.sync_api import expect, sync_playwright

from benchmarks.server import APP, running

expect.set_options(timeout=30_000)


@contextlib.contextmanager
def running_app(folder, command=APP, port=0):
    """Serve the app from `folder`, and give its address."""
    with running(command, port=port, folder=folder) as server:
        yield server.address


@pytest.fixture(scope="session")
def start_app():
    return running_app


@pytest.fixture(scope="session")
def server(browser, tmp_path_factory):
    with running_app(tmp_path_factory.mktemp("elsewhere")) as address:
        yield address


@pytest.fixture(scope="session")
def browser():
    names = (os.environ.get("CHROMIUM", "chromium"), "chromium-browser", "google-chrome")
    path = next(filter(None, map(shutil.which, names)), None)
    if path is None:
        give_up = pytest.fail if os.environ.get("CI") else pytest.skip
        give_up("Chromium is not on the PATH, and CHROMIUM does not name it")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=["--disable-gpu"])


@pytest.fixture
def page(browser):
    """A fresh visitor on a projector-sized screen. Any request to another host fails the test."""
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    requests = []
    context.on("request", lambda request: requests.append(request.url))
    yield context.new_page()
    context.close()
    assert [url for url in requests if not url.startswith(("http://127.0.0.1:", "blob:"))] == []
