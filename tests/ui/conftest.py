import re
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

import quantal_ui
from quantal_ui.navigation import page_script


class App:
    """The whole app without a browser, as one visitor sees it."""

    def __init__(self, path="", **query):
        self.test = AppTest.from_file(
            Path(quantal_ui.__file__).with_name("main.py"), default_timeout=60
        )
        self.test.run()
        self.go(path, **query)

    def go(self, path, **query):
        self.test.query_params = query
        return self.after(self.test.switch_page(str(page_script(path))))

    def after(self, change):
        change.run()
        assert not self.test.exception
        return self

    def control(self, label):
        kinds = ("slider", "select_slider", "selectbox", "button", "toggle")
        return next(
            w for kind in kinds for w in getattr(self.test, kind) if w.label.startswith(label)
        )

    def set(self, label, value):
        return self.after(self.control(label).set_value(value))

    def press(self, label):
        return self.after(self.control(label).click())

    @property
    def query(self):
        return {k: v[0] if isinstance(v, list) else v for k, v in self.test.query_params.items()}

    @property
    def text(self):
        return re.sub(r"<[^>]+>", "", " ".join(e.proto.body for e in self.test.main.get("html")))


@pytest.fixture
def open_app():
    return App
