"""The package as users get it, and the promises that its layout makes."""

import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

from quantal_ui.navigation import PAGES

ROOT = Path(__file__).parents[1]
OPEN_EVERY_PAGE = """
from streamlit.testing.v1 import AppTest
from quantal_ui import navigation
assert navigation.APP_ROOT.name == "bundle"
assert (navigation.APP_ROOT / ".streamlit" / "config.toml").exists()
app = AppTest.from_file(navigation.APP_ROOT.parent / "main.py", default_timeout=60).run()
for path in navigation.PAGES:
    assert not app.switch_page(str(navigation.page_script(path))).run().exception, path
    print(path or "home")
"""


def test_a_wheel_holds_the_whole_app(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    (wheel,) = tmp_path.glob("*.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path)
    run = subprocess.run(
        [sys.executable, "-c", OPEN_EVERY_PAGE], cwd=tmp_path, capture_output=True, text=True
    )
    assert len(run.stdout.split()) == len(PAGES), run.stderr


def test_the_app_is_private_by_default():
    config = tomllib.loads((ROOT / ".streamlit" / "config.toml").read_text("utf-8"))
    assert config["server"]["address"] == "127.0.0.1"
    assert config["server"]["showEmailPrompt"] is config["browser"]["gatherUsageStats"] is False


def test_the_core_imports_no_user_interface():
    code = (
        "import importlib, pkgutil, sys, quantal_core\n"
        "for module in pkgutil.walk_packages(quantal_core.__path__, 'quantal_core.'):\n"
        "    importlib.import_module(module.name)\n"
        "print({'streamlit', 'altair', 'quantal_ui'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
