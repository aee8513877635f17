"""A question that the reader answers before being told. ``ask.js`` gives the reply."""

import re
from collections.abc import Mapping
from html import escape
from string import ascii_uppercase
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from samplewise import _inputs
from samplewise.notebook._output import publish_control, require_text


def ask(
    question: str,
    replies: Mapping[Any, str],
    *,
    answer: str | float,
    computed: ArrayLike | None = None,
    rtol: float = 0.02,
    label: str = "",
) -> None:
    """Ask a question that has options or a numerical answer, and reply at once.

    Parameters
    ----------
    question : str
        Plain text, which like all the rest may hold ``$formulas$`` and code in
        backticks.
    replies : dict
        Each option, in order, with a reply that explains why it is right or wrong. For
        a numerical question, the keys are the answer and some likely wrong numbers.
    answer : str or float
        The letter of the right option, or the right number.
    computed : array_like, optional
        The key, found by computation: whether each option is true, or else the number.
        It is a ValueError if this disagrees with `answer`.
    rtol : float
        How near, relative to a key of `replies`, a number must be to get its reply.
    label : str, optional
        The question's anchor on the site.
    """
    require_text("question", question)
    if isinstance(answer, str):
        keys = list(ascii_uppercase[: len(replies)])
        options = zip(keys, map(_html, replies), strict=True)
        names = [f"<b>{key}.</b> {text}" for key, text in options]
        controls = "".join(f'<button type="button">{x}</button>' for x in names)
        right = np.array(keys) == answer
    else:
        numbers = _inputs.real_array("the keys of replies", list(replies))
        names = [f"<b>{x:g}.</b>".replace("-", "−") for x in numbers]
        controls = (
            '<label>Your answer <input size="9" autocomplete="off"></label> '
            '<button type="button">Check</button>'
        )
        keys = [f"{x - rtol * abs(x)} {x + rtol * abs(x)}" for x in numbers]
        right = abs(numbers - answer) <= rtol * (abs(numbers) + abs(answer))
        if computed is not None:  # it must earn the right answer's reply, and no other
            computed = abs(np.asarray(computed) - numbers) <= rtol * abs(numbers)
    if right.sum() != 1:
        raise ValueError(f"answer must fit exactly one of replies, got {answer!r}")
    if computed is not None and not np.array_equal(computed, right):
        raise ValueError(
            f"the key to {question!r} is {answer!r}, but the computation finds its "
            f"answers to be {np.asarray(computed).tolist()}"
        )
    rows = zip(keys, right, names, replies.values(), strict=True)
    explained = "".join(
        f'<p data-key="{key}" data-right="{int(is_right)}"><span>{name}</span> <span>'
        f"<b>{'✓ Yes.' if is_right else '✗ No.'}</b> {_html(reply)}</span></p>"
        for key, is_right, name, reply in sorted(rows, key=lambda row: not row[1])
    )
    publish_control(
        "ask",
        {"aria-label": "Question"} | ({"id": label} if label else {}),
        f"<p><strong>Question.</strong> {_html(question)}</p><div>{controls}</div>"
        '<div role="status"></div><details><summary>Show the answer</summary>'
        f"{explained}</details>",
        question,
    )


def _html(text: str) -> str:
    """MathJax typesets these spans in a notebook, and the build does on the site."""
    require_text("an option or a reply", text)
    formula = r'<span class="math mathjax_process tex2jax_process">\({}\)</span>'
    return re.sub(
        r"`([^`]+)`|\$([^$]+)\$",
        lambda part: f"<code>{part[1]}</code>" if part[1] else formula.format(part[2]),
        escape(text),
    )
