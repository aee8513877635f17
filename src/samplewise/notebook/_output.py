"""Figures and tables as HTML, the same in JupyterLab and on the site."""

import io
import re
from collections.abc import Iterable, Mapping, Sequence
from html import escape
from pathlib import Path
from urllib.parse import quote

import matplotlib.pyplot as plt
from IPython.display import display
from matplotlib.figure import Figure


def bundle(html: str, text: str) -> dict[str, str]:
    """An output that shows `html`, or `text` where there is no browser."""
    # The classes stop MathJax from reading a user's dollar signs as mathematics.
    wrapped = f'<div class="tex2jax_ignore mathjax_ignore">{html}</div>'
    return {"text/html": wrapped, "text/plain": text}


def publish(html: str, text: str) -> None:
    display(bundle(html, text), raw=True)


def publish_control(
    kind: str, attributes: Mapping[str, str], html: str, text: str
) -> None:
    """Publish a question or a game, with the script and the styles that it needs."""
    css, script = (
        Path(__file__).with_name(name).read_text("utf-8")
        for name in ("practice.css", f"{kind}.js")
    )
    listed = " ".join(f'{name}="{escape(x)}"' for name, x in attributes.items())
    publish(
        f"<style data-practice>{css}</style>"
        f'<div class="sw-{kind}" role="group" {listed}>{html}</div>'
        f"<script data-practice>{script}</script>",
        text,
    )


def require_text(name: str, value: object) -> None:
    if not isinstance(value, str):
        raise TypeError(f"{name} must be a string, got {type(value).__name__}")
    if not value.strip():
        raise ValueError(f"{name} must not be empty")


def image_tag(figure: Figure, alt: str) -> str:
    """Close the figure and return it as a self-contained ``<img>``."""
    buffer = io.StringIO()
    # A fixed salt and no date make the same figure the same bytes.
    with plt.rc_context({"svg.hashsalt": "samplewise"}):
        figure.savefig(buffer, format="svg", dpi=150, metadata={"Date": None})
    plt.close(figure)
    # Percent-encoding, unlike base64, leaves the repetition for gzip to find.
    source = quote(_shrink(buffer.getvalue()), safe=" =/:;,()'")
    # With a height, a figure takes its room before it is decoded, and moves nothing.
    width, height = (round(inches * 105) for inches in figure.get_size_inches())
    return (
        f'<img class="sw-figure" alt="{escape(alt)}" width="{width}" height="{height}" '
        f'style="max-width:100%;height:auto" src="data:image/svg+xml,{source}">'
    )


def _shrink(svg: str) -> str:
    """Drop comments, indentation, and coordinates' digits beyond 1/100 point."""
    svg = svg[svg.index("<svg") :]
    svg = re.sub(r"<!--.*?-->|<metadata>.*?</metadata>", "", svg, flags=re.DOTALL)
    svg = re.sub(
        r' (?:d|x|y)="[^"]*"', lambda m: re.sub(r"(\.\d\d)\d+", r"\1", m[0]), svg
    )
    return re.sub(r"\s+", " ", svg)


def show(figure: Figure, alt: str) -> None:
    """Display a figure, with a description for readers who cannot see it."""
    if not isinstance(figure, Figure):
        raise TypeError(f"figure must be a Figure, got {type(figure).__name__}")
    require_text("alt", alt)
    publish(image_tag(figure, alt), alt)


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Display a small table. Floats get five significant digits."""
    cells = [[str(name) for name in header]]
    for row in rows:
        if len(row) != len(header):
            raise ValueError(
                f"rows must have the {len(header)} entries of header, got {len(row)}"
            )
        cells.append([f"{x:#.5g}" if isinstance(x, float) else str(x) for x in row])

    def line(row: list[str], tag: str) -> str:
        return "<tr>" + "".join(f"<{tag}>{escape(x)}</{tag}>" for x in row) + "</tr>"

    body = "".join(line(row, "td") for row in cells[1:])
    publish(
        f'<table class="sw-table"><thead>{line(cells[0], "th")}</thead>'
        f"<tbody>{body}</tbody></table>",
        "\n".join(" | ".join(row) for row in cells),
    )
