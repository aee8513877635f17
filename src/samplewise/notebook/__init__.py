"""What the book's notebooks share: checks, sliders, questions and the plot style.

This needs the ``notebook`` extra. The Sphinx extension that puts the results on the
site is `samplewise_site`.
"""

from samplewise.notebook import _solutions, check, style
from samplewise.notebook._ask import ask
from samplewise.notebook._explore import Slider, explore
from samplewise.notebook._output import show, table
from samplewise.notebook._place import place
from samplewise.notebook._roadmap import roadmap
from samplewise.notebook._seed import generator

__all__ = [
    "Slider",
    "ask",
    "check",
    "explore",
    "generator",
    "place",
    "roadmap",
    "show",
    "style",
    "table",
]

_solutions.fold_outputs()
