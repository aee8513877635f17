"""What a reader does on the site, tried on the small book."""

import re

import nbformat
import pytest
from playwright.sync_api import expect

from tests.browser.visits import DESK, PHONE, new_page, unfold, visit

pytestmark = [pytest.mark.browser, pytest.mark.xdist_group("small book")]

CHAPTER = "book/chapter"


def test_formulas_and_folds_need_no_script(browser, small_site):
    with new_page(browser, java_script_enabled=False) as page:
        page.goto(f"{small_site}/{CHAPTER}.html")
        assert page.locator("#small-rate mjx-mfrac").bounding_box()["height"] > 25
        expect(page.get_by_text("Telescope")).to_be_hidden()
        page.get_by_text("Proof of Theorem 2, the rate").click()
        expect(page.get_by_text("Telescope")).to_be_visible()


def test_boxes_have_their_titles_and_anchors(page, small_site):
    visit(page, small_site, CHAPTER)
    expect(page.locator("div.admonition p.admonition-title")).to_contain_text(
        [
            "Theorem 2 (the rate)",
            "Proof of Theorem 2, the rate",
            "Exercise 1 (A product) ★★",
            "Solution to Exercise 1 (A product)",
        ]
    )
    expect(page.locator("#proof, #proof-of-theorem-2")).to_have_count(2)
    expect(page.locator("#small-rate .sw-number math")).to_have_text(["(1.1)"])


@pytest.mark.parametrize("screen", [DESK, PHONE], ids=["desk", "phone"])
def test_a_deep_link_lands_on_its_target_and_unfolds_it(page, small_site, screen):
    page.set_viewport_size(screen)
    html = page.request.get(f"{small_site}/{CHAPTER}.html").text()
    check = re.findall(r'class="cell_output[^>]* id="([^"]+)"', html)[-1]
    visit(page, small_site, CHAPTER, check)
    assert 40 < page.locator(f"[id='{check}']").bounding_box()["y"] < 120
    expect(page.get_by_text("✓ Exercise 1: the product")).to_be_visible()
    expect(page.get_by_text("Telescope")).to_be_hidden()

    page.evaluate("location.hash = 'proof-of-theorem-2'")
    expect(page.get_by_text("Telescope")).to_be_in_viewport()
    assert 40 < page.locator("#proof").bounding_box()["y"] < 120


def test_a_slider_works_by_keyboard(page, small_site):
    visit(page, small_site, CHAPTER)
    picture, seen = page.locator(".sw-explore > img"), set()
    for key in "Home", "ArrowRight", "End":
        page.get_by_role("slider", name="slope").press(key)
        picture.evaluate("image => image.decode()")
        seen.add(picture.screenshot())
    assert len(seen) == 3
    expect(page.locator(".sw-slider output")).to_have_text("4")


def test_on_a_phone_only_what_scrolls_says_so(page, small_site):
    page.set_viewport_size(PHONE)
    visit(page, small_site, CHAPTER)
    unfold(page)
    expect(page.locator("#small-rate .sw-wide")).to_have_count(0)
    wide = page.locator("#proof .sw-wide[tabindex='0']")
    assert "scroll" in wide.evaluate("box => getComputedStyle(box, '::after').content")


def test_on_a_phone_the_menus_open_and_close_after_a_tap(page, small_site):
    page.set_viewport_size(PHONE)
    visit(page, small_site, "book/index")
    link = page.locator(".bd-docs-nav").get_by_role("link", name="Chapter")
    expect(link).not_to_be_in_viewport()
    page.locator("button.primary-toggle:visible").click()
    link.click()
    page.wait_for_url(f"{small_site}/{CHAPTER}.html")

    page.locator("button.secondary-toggle:visible").click()
    page.locator("dialog[open]").get_by_role("link", name="Exercises").click()
    expect(page.locator("dialog[open]")).to_have_count(0)
    expect(page.locator("#exercises > h2")).to_be_in_viewport()


def test_printing_from_the_dark_theme_is_dark_on_white(page, small_site):
    def lightness():
        colour = proof.evaluate("text => getComputedStyle(text).color")
        return max(map(int, re.findall(r"\d+", colour)[:3]))

    page.emulate_media(color_scheme="dark")
    visit(page, small_site, CHAPTER)
    proof, picture = page.get_by_text("Telescope"), page.locator(".sw-explore > img")
    assert lightness() > 180
    page.emulate_media(media="print")
    expect(proof).to_be_visible()
    expect(picture).to_have_css("filter", "none")
    assert lightness() < 80
    page.evaluate("document.documentElement.dataset.theme = 'dark'")
    assert lightness() < 80
    page.emulate_media(media="screen")
    expect(proof).to_be_hidden()
    assert lightness() > 180


def test_search_goes_to_the_place(page, small_site):
    page.goto(f"{small_site}/search.html")
    box, results = page.locator("main input"), page.locator("#search-results")
    for query, anchor in [
        ("holder", "holder-s-bound"),
        ("HÖLDER'S", "holder-s-bound"),
        ("Hoelder", "holder-s-bound"),
        ("theorem 2", "small-rate"),
        ("telescoping", "proof"),
        ("product", "small-product"),
    ]:
        box.fill(query)
        link = results.locator("a").first
        expect(link).to_have_attribute("href", f"{CHAPTER}.html#{anchor}")
    box.fill("theorem 2.1")
    expect(results.locator("a")).to_have_text(["Theorem 2.1 (another rate)"])
    box.fill("paragraph afterword")
    expect(results.locator("li p")).to_contain_text("A paragraph about xᵢ², to make")
    box.fill("<i>(nothing")
    expect(results).to_have_text("Nothing matches “<i>(nothing”.")


@pytest.mark.parametrize("name", ["index", "chapter"])
def test_the_button_saves_a_notebook(page, small_site, name):
    visit(page, small_site, f"book/{name}")
    page.get_by_role("button", name="Download this page").click()
    with page.expect_download() as saved:
        page.locator(".dropdown-download-buttons a[href$='.ipynb']").click()
    assert saved.value.suggested_filename == f"{name}.ipynb"
    nbformat.validate(nbformat.read(saved.value.path(), as_version=4))


def test_a_figure_is_joined_to_its_caption_and_no_anchor_is_repeated(page, small_site):
    visit(page, small_site, CHAPTER)
    figure = page.locator("figure#small-fig-line")
    expect(figure.locator("img")).to_be_visible()
    expect(figure.locator("figcaption")).to_contain_text("Figure 1.1. A line of slope")
    expect(page.get_by_text("Run All")).to_have_count(0)
    ids = page.evaluate("[...document.querySelectorAll('[id]')].map(node => node.id)")
    assert len(ids) == len(set(ids))


def test_a_collapsed_section_opens_for_a_click_and_for_a_link(page, small_site):
    visit(page, small_site, CHAPTER)
    expect(page.get_by_text("It is technical.")).to_be_visible()
    details = page.get_by_text("Here are the details.")
    expect(details).to_be_hidden()
    page.get_by_text("Read this section").click()
    expect(details).to_be_visible()
    for anchor in "a-lemma", "small-detail":
        unfold(page, open=False)
        page.evaluate(f"location.hash = '{anchor}'")
        expect(details).to_be_in_viewport()


def test_the_contents_mark_the_section_after_a_jump(page, small_site):
    visit(page, small_site, CHAPTER, "afterword")
    page.evaluate(
        "document.querySelectorAll('#holder-s-bound > p')[30].scrollIntoView()"
    )
    expect(page.locator(".page-toc a.active")).to_have_text(["Hölder’s bound"])


PREVIEWS = {
    "the rate": "mjx-mfrac",
    "(1.1)": "mjx-mfrac",
    "the bound": "mjx-mfrac",  # on another page
    "Figure 1.1": "img",
    "Exercise 1": "p:has-text('Multiply six')",
}


@pytest.mark.parametrize("means", ["hover", "focus", "tap"])
def test_a_link_shows_its_target_in_place(browser, small_site, means):
    phone = {"has_touch": True, "viewport": PHONE} if means == "tap" else {}
    with new_page(browser, **phone) as page:
        visit(page, small_site, CHAPTER)
        card = page.locator("#sw-preview")
        for name, part in PREVIEWS.items():
            link = page.locator("article p").get_by_role("link", name=name, exact=True)
            getattr(link.first, means)()
            expect(card.locator(part)).to_be_in_viewport(ratio=0.99)
            assert card.locator(part).bounding_box()["height"] > 15
            assert "#" not in page.url
            page.keyboard.press("Escape")
            expect(card).to_be_hidden()
        getattr(page.get_by_role("link", name="(1.1)"), means)()
        card.get_by_text("Go there").click()
        page.wait_for_url("**/chapter.html#small-eq-rate")
        assert page.outside == []


def test_a_preview_of_another_page_needs_no_server(page, small_book):
    page.context.unroute_all()  # the browser itself can still reach no other machine
    visit(page, (small_book / "_build/html").as_uri(), CHAPTER)
    page.get_by_role("link", name="the bound").hover()
    zeta = page.locator("#sw-preview mjx-c").first
    assert zeta.evaluate("sign => getComputedStyle(sign, '::before').content") == '"ζ"'


def test_formulas_are_copied_as_tex(page, small_site):
    def copied():
        page.keyboard.press("Control+c")
        return " ".join(page.evaluate("navigator.clipboard.readText()").split())

    page.context.grant_permissions(["clipboard-read"])
    visit(page, small_site, CHAPTER)
    page.locator("#small-rate span.math").click()
    assert copied() == "$e_N$"
    passage = page.locator("#small-rate section")
    passage.evaluate("passage => getSelection().selectAllChildren(passage)")
    assert (
        copied() == r"The error is $e_N$, where $$ e_N^2 = \frac{1}{N^3}. \tag{1.1} $$"
    )
