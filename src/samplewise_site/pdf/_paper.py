"""What changes when a page of the site becomes a chapter on paper."""

from pathlib import PurePosixPath

from bs4 import BeautifulSoup, Tag

from samplewise_site._articles import classes

# The assignments and the manuals are of use only beside a computer.
_ONLINE = "assignments/*", "api.*", "performance.*", "teaching.*", "contributing.*"
FULL_STORY = "the-full-story"

_SCREEN_ONLY = (
    ".sw-screen-only",
    ".cell:not(.tag_solution) > .above-input",  # folded code, mostly for plotting
    ".cell.tag_hide-input > .above-input",
    ".above-input > summary",
    ".sw-section > summary",
    "details.sw-checks",
    ".sw-ledger thead",
)


def is_printed(page: str) -> bool:
    return not any(map(PurePosixPath(page).match, _ONLINE))


def prepare(article: Tag) -> None:
    """Leave out what paper has no use for, and gather the solutions."""
    for part in article.select(", ".join(_SCREEN_ONLY)):
        part.extract()
    for ledger in article.select(".sw-ledger"):
        for check in ledger.select("tr:not(.sw-result)"):
            check.extract()
        if not ledger.tr:
            ledger.extract()
    _set_answers_apart(article)
    _gather_solutions(article)


def _set_answers_apart(article: Tag) -> None:
    """Number the questions, and make a solution of each one's folded answer."""
    boxes = article.select(".sw-ask, .admonition.tip:has(> .sw-fold)")
    for number, box in enumerate(boxes, start=1):
        if "sw-ask" in classes(box):
            _as_a_box(box)
        title, *_, answer = box.select(":scope > .admonition-title, :scope > .sw-fold")
        name = " ".join(title.get_text().split())
        title.string = f"Question {number}" + f" ({name})" * bool(name)
        for part in answer.select("summary"):
            part.replace_with(_title(f"Answer to Question {number}"))
        answer.name, answer["class"] = "div", "admonition solution"


def _as_a_box(question: Tag) -> None:
    """Give it the form of a "Try this", with its options as paragraphs."""
    for part in question.select(
        ":scope > p > strong:first-child, div:has(> label > input)"
    ):
        part.extract()
    for option in question.select("button"):
        option.name = "p"
    for answer in question.select("details"):
        answer["class"] = "sw-fold"
    question["class"] = "admonition tip"
    question.insert(0, _title(""))


def _title(text: str) -> BeautifulSoup:
    return BeautifulSoup(f'<p class="admonition-title">{text}</p>', "html.parser")


def _gather_solutions(article: Tag) -> None:
    """They get a section of their own, so that nobody reads one by accident."""
    solutions = article.select("div.admonition.solution")
    if not solutions or article.section is None:
        return
    section, heading = Tag(name="section"), Tag(name="h2")
    heading.string = "Solutions"
    section.extend([heading, *solutions])
    if full_story := article.find(id=FULL_STORY):
        full_story.insert_before(section)
    else:
        article.section.append(section)
