"""Questions and games on the site and on paper. test_jupyterlab.py tries them there."""

import pytest
from playwright.sync_api import expect

from samplewise_site import _articles
from samplewise_site.pdf import _paper
from tests.browser import practice
from tests.browser.visits import PHONE, new_page, visit

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("small book")]


@pytest.mark.parametrize("use", practice.USES)
def test_by_mouse_and_keyboard_with_no_request(page, small_site, use):
    visit(page, small_site, "book/chapter")
    requests = []
    page.on("request", lambda x: x.resource_type == "font" or requests.append(x.url))
    use(page, page.locator("article"))
    assert requests == page.outside == []


def test_a_finger_can_tap_and_drag_and_still_scroll(browser, small_site):
    with new_page(browser, viewport=PHONE, has_touch=True, is_mobile=True) as page:
        visit(page, small_site, "book/chapter")
        screen = page.context.new_cdp_session(page)

        def swipe(x, y, right, down):
            path = [[{"x": x + right * i / 8, "y": y + down * i / 8}] for i in range(9)]
            kinds = ["touchStart", *["touchMove"] * 8, "touchEnd"]
            for kind, points in zip(kinds, [*path, []], strict=True):
                event = {"type": kind, "touchPoints": points}
                screen.send("Input.dispatchTouchEvent", event)

        hidden, edges = page.locator(".sw-place").all()
        page.touchscreen.tap(*practice.spot(hidden, 2))
        practice.expect_score(hidden, 2)
        (x, y), (end, _) = practice.spot(edges, 5), practice.spot(edges, 8)
        swipe(x, y, end - x, 0)
        practice.expect_score(edges, 8)
        before = page.evaluate("scrollY")
        swipe(*practice.spot(edges, 2), 3, -150)
        page.wait_for_function("before => scrollY > before", arg=before)
        practice.expect_score(edges, 8)


def test_without_scripts_there_is_a_figure_and_a_folded_answer(browser, small_site):
    with new_page(browser, java_script_enabled=False) as page:
        page.goto(f"{small_site}/book/chapter.html")
        expect(page.get_by_alt_text("Two hidden curves.")).to_be_visible()
        page.get_by_text("Show the answer").first.click()
        expect(page.get_by_text("Compare")).to_be_visible()


def test_on_paper_the_answers_are_among_the_solutions(small_book):
    article = _articles.read(small_book / "_build/html/book/chapter.html")
    _paper.prepare(article)
    solutions = article.find("h2", string="Solutions").parent.extract().get_text()
    text = article.get_text()
    for number, answer in enumerate(["One is", "Well halved", "Nothing much"], 1):
        assert f"Question {number}" in text and answer not in text
        assert answer in solutions.split(f"Answer to Question {number}")[1][:60]
    assert "A. Never." in text and "Your answer" not in text
    assert len(article.select(".sw-place img")) == 2
