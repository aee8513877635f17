"""A game in which the reader chooses where to sample. ``place.js`` plays it."""

import json
from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise.notebook import _output, style

_YARDSTICK = 10_000  # costs are sent as whole numbers, and the first rival's total this


def place(
    curves: ArrayLike,
    costs: ArrayLike,
    rivals: Mapping[str, ArrayLike],
    *,
    alt: str,
    hidden: bool = True,
) -> None:
    """Let the reader place points on [0, 1], and compare their cost with two rivals'.

    Parameters
    ----------
    curves : array_like, shape (rounds, n)
        For each round of the game, a function's values at evenly spaced positions.
    costs : array_like, shape (rounds, m, m)
        The points can stand at m evenly spaced sites. Entry ``[r, i, j]`` with i < j is
        the cost in round r of a gap from site i to site j, and the gaps' costs add up.
    rivals : dict
        The names of even spacing and of a method, with their points for each round,
        which are moved to the nearest sites. Both must use the ends and equally many
        points, and so does the reader. Costs are shown relative to the first rival's.
    alt : str
        A description of the figure that stands in for the game on paper.
    hidden : bool
        If true, the reader adds points one by one, and sees only their values until
        the last. Otherwise the reader drags points, and sees the cost of each gap.
    """
    _output.require_text("alt", alt)
    heights = _inputs.real_array("curves", curves)
    tables = _inputs.real_array("costs", costs)
    shape = (len(heights), *[tables.shape[-1]] * 2) if heights.ndim == 2 else None
    if tables.shape != shape or not np.isfinite([heights.sum(), tables.sum()]).all():
        raise ValueError(
            "curves and costs must be finite, with the shapes (rounds, n) and "
            f"(rounds, m, m), got {heights.shape} and {tables.shape}"
        )
    last = tables.shape[-1] - 1
    points = _inputs.real_array("the points of rivals", list(rivals.values()))
    sites = np.rint(np.sort(points) * last).astype(int)
    if (
        sites.shape[:-1] != (2, len(heights))
        or (sites[..., [0, -1]] != [0, last]).any()
    ):
        raise ValueError("rivals must be two, with points from 0 to 1 for each round")
    if not np.diff(sites).all():
        raise ValueError(
            "two points of a rival share a site, so costs needs more sites"
        )
    rounds = []
    for curve, table, theirs in zip(heights, tables, sites.swapaxes(0, 1), strict=True):
        if (total := table[theirs[0, :-1], theirs[0, 1:]].sum()) <= 0:
            raise ValueError(f"the first rival's cost must be positive, got {total:g}")
        whole = np.rint(table / total * _YARDSTICK).astype(int)
        gaps = [row[i + 1 :].tolist() for i, row in enumerate(whole)]
        scaled = np.interp(curve, [curve.min(), curve.max()], [92, 8]).round(2)
        rounds.append(
            {"curve": scaled.tolist(), "gaps": gaps, "rivals": theirs.tolist()}
        )
    game = json.dumps([rounds, list(rivals), hidden], separators=(",", ":"))
    # Paper shows the last round, which the reader of a screen is least likely to play.
    figure, panels = plt.subplots(2, sharex=True, sharey=True, figsize=(6.4, 3.6))
    t, colors = np.linspace(0, 1, heights.shape[1]), (style.EVEN, style.DESIGNED)
    for ax, name, x, color in zip(
        panels, rivals, sites[:, -1] / last, colors, strict=True
    ):
        ax.plot(t, heights[-1], color=style.INK, lw=0.6)
        if hidden:
            ax.plot(x, np.interp(x, t, heights[-1]), "o-", color=color)
        else:
            ax.vlines(x, heights[-1].min(), heights[-1].max(), color=color)
        ax.set(title=name, ylabel="value", yticks=[])
    panels[1].set_xlabel("position")
    attributes = {"aria-label": "Choose where to sample", "data-game": game}
    _output.publish_control("place", attributes, _output.image_tag(figure, alt), alt)
