"""Outputs that every notebook viewer shows, even of a notebook it does not trust."""

import base64
import re
from collections.abc import Iterator
from html import escape
from typing import Any

import resvg_py
from bs4 import BeautifulSoup
from nbformat import NotebookNode
from nbformat.v4 import new_output

from samplewise_site._articles import svg

_PIXEL_RATIO = 1.5


def plain(outputs: list[NotebookNode]) -> Iterator[NotebookNode]:
    """A figure becomes a PNG, a slider its first frame, and a game its figure."""
    for output in outputs:
        html = output.get("data", {}).get("text/html", "")
        if 'class="sw-figure"' in html:
            yield from _figure(re.sub(r"(?s)<template>.*</template>", "", html))
        else:
            yield output


def as_markdown(output: NotebookNode) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        alt, png = escape(data.get("text/plain", "")), data["image/png"].strip()
        width = output.metadata.get("image/png", {}).get("width", "")
        return f'<img alt="{alt}" width="{width}" src="data:image/png;base64,{png}">'
    if "text/html" in data:
        # An entity is no formula's dollar sign, and a blank line would end the HTML.
        return re.sub(r"\n\s*", "\n", data["text/html"]).replace("$", "&#36;")
    text = output.get("text") or data.get("text/plain", "")
    return data.get("text/latex") or fenced(text, "text")


def fenced(text: str, language: str) -> str:
    fence = max(["``", *re.findall("`+", text)], key=len) + "`"
    return f"{fence}{language}\n{text.rstrip()}\n{fence}"


def _figure(html: str) -> Iterator[NotebookNode]:
    soup = BeautifulSoup(html, "html.parser")
    for image in soup.select("img.sw-figure"):
        width = int(str(image["width"]))
        png = resvg_py.svg_to_bytes(
            svg_string=svg(image),
            width=round(width * _PIXEL_RATIO),
            dpi=96,
            background="white",
            skip_system_fonts=True,  # Matplotlib draws its letters as paths
        )
        yield _display(
            {"image/png": base64.b64encode(png).decode(), "text/plain": image["alt"]},
            metadata={"image/png": {"width": width, "alt": image["alt"]}},
        )
    note = "Run all the cells to place your own points here." * ("sw-place" in html)
    if sliders := soup.select(".sw-slider"):
        setting = ", ".join(
            " = ".join(part.get_text() for part in slider.select("span, output")[:2])
            for slider in sliders
        )
        note = f"Shown for {setting}. Run all the cells to get a slider here."
    if note:
        yield _display({"text/html": f"<em>{escape(note)}</em>", "text/plain": note})


def _display(data: dict[str, Any], **more: Any) -> NotebookNode:
    output: NotebookNode = new_output("display_data", data=data, **more)
    return output
