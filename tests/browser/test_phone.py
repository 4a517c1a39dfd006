"""A lesson on a phone, served and as one file."""

import re

import pytest
from playwright.sync_api import expect

from browsing import Tab
from pathlens.app import cli

WIDTH, HEIGHT = 390, 844


@pytest.fixture
def phone(browser):
    opened = []

    def visit(url):
        opened.append(Tab(browser, url, WIDTH, HEIGHT, has_touch=True, is_mobile=True))
        return opened[-1]

    yield visit
    for tab in opened:
        tab.page.close()
        assert not tab.errors


def check_beside_the_card(tab, plot):
    def check():
        card = tab.page.locator(".pl-lesson").bounding_box()
        (left, top), (right, bottom) = tab.point(plot, 0, 0), tab.point(plot, 1, 1)
        assert 0 <= card["y"] < card["y"] + card["height"] < top
        assert top + 150 < bottom < tab.readout.bounding_box()["y"] < HEIGHT
        assert 0 < left < left + 250 < right < WIDTH

    tab.until(check)


def test_a_lesson_has_its_claim_beside_its_plot_and_a_swipe_scrolls(phone, server):
    tab = phone(f"{server}/app?lesson=two-pieces").wait()
    for name in ("Lessons", "Share", "Export", "Next", "Play"):
        expect(tab.page.get_by_role("button", name=name, exact=True)).to_be_in_viewport(ratio=1)
    expect(tab.page.get_by_role("link", name="Tipping points")).to_be_in_viewport(ratio=0.9)
    expect(tab.box("Miss rate α")).not_to_be_in_viewport()
    tab.press("Next").press("Show me")
    expect(tab.readout).to_contain_text("z = 13")
    check_beside_the_card(tab.wait(), "set")

    before, (x, y) = tab.model("set", "m.x_range.end - m.x_range.start"), tab.point("set", 0.3, 0.1)
    swipe = tab.page.context.new_cdp_session(tab.page)
    for step, kind in enumerate(["touchStart", *["touchMove"] * 10]):
        points = [{"x": x + 4 * step, "y": y + 16 * step}]
        swipe.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})
    swipe.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    def has_scrolled():
        assert tab.point("set", 0.3, 0.1)[1] > y + 80

    tab.until(has_scrolled)
    assert tab.model("set", "m.x_range.end - m.x_range.start") == before

    tab.press("Open drawer").type("Miss rate α", 0.3).press("Close drawer")
    expect(tab.headline).to_contain_text("With 70%")


def test_a_lesson_in_one_file_needs_no_server_and_has_a_cursor_at_each_step(phone, tmp_path):
    file = tmp_path / "lesson.html"
    cli.main(["lesson", "two-pieces", "--output", str(file)])
    tab = phone(file.as_uri())
    card = tab.page.locator(".pl-lesson")
    expect(tab.readout).to_contain_text(re.compile("z = 5.*ruled out"))
    tab.press("Next")
    expect(card).to_contain_text("Predict:")
    expect(tab.headline).to_contain_text("With 85%")
    tab.press("Show me")
    expect(tab.readout).to_contain_text(re.compile("z = 13.*in the set"))
    assert (len(tab.column("set.set_pinned", "x0")), len(tab.column("set.set", "x0"))) == (1, 2)
    check_beside_the_card(tab, "set")
    tab.press("Event ▸")
    expect(tab.readout).to_contain_text(re.compile("enters|leaves"))
    tab.press("Back")
    expect(tab.readout).to_contain_text(re.compile("z = 5.*ruled out"))
    assert [url for url in tab.requests if not url.startswith(("data:", "blob:"))] == [
        file.as_uri()
    ]
