import re

from playwright.sync_api import expect

from tests.browser.visitor import CHART


def test_from_the_overview_to_a_simulation_and_on_to_its_page(page, server):
    page.goto(f"{server}/papers")
    expect(page.get_by_role("button", name="Table 2: Time resolution")).to_be_in_viewport()
    page.get_by_role("button", name="Fig. 3: Simulated parabolas").click()
    expect(page).to_have_url(re.compile("paper=scheuss-neher&item=fig-3"))
    expect(page.get_by_role("table")).to_have_count(0)

    page.get_by_role("button", name="Run the simulation").click()
    expect(page.get_by_text(re.compile(r"Step \d+ of 34"))).to_be_visible()
    expect(page.get_by_role("columnheader", name="As a whole")).to_be_visible(timeout=90_000)
    expect(page.locator(CHART)).to_have_count(3)

    page.reload()
    expect(page.get_by_role("columnheader", name="As a whole")).to_be_visible()
    page.get_by_role("link", name="Explore this on the Trains page").click()
    expect(page).to_have_url(re.compile(r"/trains\?.*tab=variance.*n_sites=500.*cv_p=0\.7"))
    expect(page.get_by_role("heading", name="During depression")).to_be_visible()


def test_another_paper_opens_on_its_first_item(page, server):
    page.goto(f"{server}/papers?paper=neher-sakaba&item=table-2")
    page.get_by_role("tab", name="Faber & Korn 1991").click()
    expect(page.get_by_role("heading", name="The three domains")).to_be_visible()
    expect(page).to_have_url(re.compile(r"paper=faber-korn$"))


def test_on_a_phone_the_open_tab_and_the_whole_table_are_in_view(page, server):
    page.set_viewport_size({"width": 390, "height": 844})
    page.goto(f"{server}/papers?paper=misprints")
    expect(page.get_by_role("tab", name="Misprints")).to_be_in_viewport(ratio=1)
    expect(page.get_by_text("The printed α goes negative")).to_be_in_viewport(ratio=1)
