"""Reading a built page back, for the search, the downloads and the PDF.

By then its references are resolved, its cells have run and its tables are filled.
"""

import re
from pathlib import Path
from urllib.parse import unquote

from bs4 import BeautifulSoup, Tag

# Dropping the drawing of each formula, which is most of a page, makes parsing quick.
_DRAWING = re.compile(r"<mjx-math\b.*?</mjx-math>|</?mjx-[^>]*>", re.DOTALL)


def read(path: Path, *, frames: bool = False, formulas: bool = True) -> Tag:
    """The page without the theme around it. A formula is left as its MathML.

    A slider has only the frame that it starts on, unless `frames` is true. Without
    `formulas` their MathML is left out too, which is several times quicker.
    """
    html = path.read_text("utf-8")
    html = html[html.index('<article class="bd-article"') : html.rindex("</article>")]
    if not frames:
        html = re.sub(r"(?s)<template>.*?</template>", "", html)
    if not formulas:
        html = re.sub(r"(?s)<math\b.*?</math>", "", html)
    article = BeautifulSoup(_DRAWING.sub("", html), "html.parser")
    for part in article.select(
        "a.headerlink, script, style, .toctree-wrapper, .sw-run"
    ):
        part.decompose()
    return article


def classes(tag: Tag) -> set[str]:
    return set(" ".join(tag.get_attribute_list("class")).split())


def svg(image: Tag) -> str | None:
    """The source of a figure that `samplewise.notebook.show` made."""
    kind, _, data = str(image.get("src")).partition(",")
    return unquote(data) if kind == "data:image/svg+xml" else None
