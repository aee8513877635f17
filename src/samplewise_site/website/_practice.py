"""The questions and games of `samplewise.notebook`, as the site serves them.

In a notebook each carries its own script and styles, and MathJax finds its formulas.
Here a page loads those files once, and the formulas are typeset like all the others.
"""

import html
import re
import shutil
from pathlib import Path
from typing import Any

from docutils import nodes
from sphinx.application import Sphinx

from samplewise.notebook import _output

_OWN_FILES = re.compile(r"<(style|script) data-practice>.*?</\1>", re.DOTALL)
_FORMULA = re.compile(r'<span class="math [^"]*">\\\((.*?)\\\)</span>', re.DOTALL)


def setup(app: Sphinx) -> None:
    app.add_css_file("practice.css")
    for script in "ask.js", "place.js":
        app.add_js_file(script, loading_method="defer")
    app.connect("doctree-resolved", _adapt_outputs)
    app.connect("build-finished", _copy_files)


def _adapt_outputs(app: Sphinx, doctree: Any, page: str) -> None:
    for output in list(doctree.findall(nodes.raw)):
        text, is_ours = _OWN_FILES.subn("", output.astext())
        if is_ours:
            parts = [
                nodes.math("", html.unescape(part))
                if i % 2
                else nodes.raw("", part, format="html")
                for i, part in enumerate(_FORMULA.split(text))
            ]
            output.replace_self(nodes.container("", *parts))


def _copy_files(app: Sphinx, error: Exception | None) -> None:
    if error is None and app.builder.format == "html":
        for name in "practice.css", "ask.js", "place.js":
            shutil.copy(Path(_output.__file__).with_name(name), app.outdir / "_static")
