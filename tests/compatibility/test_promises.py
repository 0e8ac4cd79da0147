"""Programs and links that work with one release must work with the next."""

from urllib.parse import parse_qs, urlsplit

import pytest

from quantal_ui.warm_up import live_pages
from tests.compatibility import snapshot

TABS = {path: [tab.key for tab in page.tabs] for path, page in live_pages().items()}
CURRENT = {
    "names": snapshot.public_names,
    "flags": snapshot.command_flags,
    "links": snapshot.current_links,
    "practicals": snapshot.current_practicals,
}


@pytest.mark.parametrize("kind", ["names", "flags"])
def test_nothing_public_is_lost(kind):
    current = CURRENT[kind]()
    for name, parts in snapshot.stored(kind).items():
        assert [part for part in current[name] if part in parts] == parts, name


@pytest.mark.parametrize(
    ("link", "settings"), snapshot.stored("links").items(), ids=range(len(snapshot.stored("links")))
)
def test_a_stored_link_opens_the_same_settings(link, settings):
    assert set(settings.split()) <= set(snapshot.opened_by(link).split()), link
    for tab in parse_qs(urlsplit(link).query).get("tab", []):
        assert tab in TABS[urlsplit(link).path[1:]]


@pytest.mark.parametrize("link", snapshot.stored("numbers"), ids=lambda link: link[:60])
def test_a_stored_link_shows_the_same_estimates(link):
    shown = snapshot.estimates_shown(link)
    assert [each for each in snapshot.stored("numbers")[link] if each not in shown] == []


def test_a_stored_practical_has_the_same_synapse_and_sweeps():
    for link, shown in snapshot.stored("practicals").items():
        assert snapshot.practical_shown(link) == pytest.approx(shown, abs=0.011), link


@pytest.mark.parametrize("kind", CURRENT)
def test_everything_public_is_on_record(kind):
    assert CURRENT[kind]().keys() <= snapshot.stored(kind).keys(), snapshot.__doc__
