import re

from playwright.sync_api import expect

from quantal_core.practical.codes import Code, Unknown
from tests.browser.visitor import CHART

UNKNOWN = Unknown(Code.parse("sites-2-482134"), seat=3)
WHY = "A <b>parabola</b> & **N_var**.\nIt drifted <img src=x>"


def record(page, number, left):
    page.get_by_role("button", name="Record this block").click()
    expect(page.locator(".ql-sentence")).to_contain_text(f"Block {number}:")
    expect(page.get_by_role("timer")).to_contain_text(left)


def set_calcium(page, key, calcium):
    page.get_by_role("slider", name="Calcium").press(key)
    expect(page.get_by_text("to wash in")).to_be_visible()
    expect(page.get_by_test_id("stSliderThumbValue")).to_have_text(calcium)


def test_from_the_lecturers_link_to_the_report_with_reloads_on_the_way(page, server):
    received = []
    page.on("websocket", lambda ws: ws.on("framereceived", lambda data: received.append(data)))
    page.goto(f"{server}/practical?v=1&code={UNKNOWN.code}")
    page.get_by_label("Seat number").fill(str(UNKNOWN.seat))
    page.get_by_role("button", name="Start").click()
    page.get_by_role("button", name="Record this block").dblclick(delay=80)
    expect(page.locator(CHART).nth(1)).to_be_visible()
    set_calcium(page, "End", "8")
    record(page, 2, "24:30")

    before = page.locator(".ql-readouts").inner_text()
    page.reload()
    expect(page.locator(".ql-readouts")).to_have_text(before, use_inner_text=True)
    set_calcium(page, "Home", "0.5")
    page.get_by_label("Sweeps, one every").fill("300")
    record(page, 3, "13:00")
    page.go_back()
    expect(page.get_by_role("alert")).to_contain_text("Neither a block nor an answer")
    page.get_by_role("button", name="Return to my attempt").click()

    page.get_by_role("tab", name="Analyse").click()
    page.get_by_role("button", name="Analyse").click()
    expect(page.locator(".ql-sentence")).to_contain_text("From 3 conditions, N is")
    page.get_by_role("tab", name="Answer").click()
    for symbol, truth in zip("Nq", UNKNOWN.truth.values(), strict=True):
        for part, factor in (("Best value", 1.1), ("Low end", 0.9), ("High end", 1.3)):
            page.get_by_label(f"{part} of {symbol}").fill(str(round(factor * truth)))
    page.get_by_label("Your reasoning").fill(WHY)
    page.get_by_label("Name on the report").click()
    expect(page).to_have_url(re.compile("why="))
    page.reload()
    expect(page.get_by_label("Your reasoning")).to_have_value(WHY)

    secret = f"{UNKNOWN.truth['q']} pA".encode()
    assert not any(secret in frame for frame in received if isinstance(frame, bytes))
    page.get_by_role("button", name="Hand in").click()
    expect(page.locator(".ql-marked")).to_contain_text("You measured it")
    assert any(secret in frame for frame in received if isinstance(frame, bytes))
    expect(page.get_by_role("heading", name="The complication: rundown")).to_be_visible()

    with page.expect_download() as download:
        page.get_by_role("button", name="Report to hand in").click()
    report = page.context.new_page()
    report.set_content(download.value.path().read_text("utf-8"))
    assert report.locator("blockquote").inner_text() == WHY
    expect(report.get_by_role("row", name="Bias")).to_be_visible()
    expect(report.get_by_role("heading", name="Analysis 1: Variance–mean")).to_be_visible()
    widths = report.locator("img").evaluate_all("all => all.map(image => image.naturalWidth)")
    assert (len(widths), min(widths) > 300) == (8, True)

    page.get_by_role("link", name="The lesson").click()
    expect(page.locator(".ql-title")).to_contain_text("A slow rundown")
