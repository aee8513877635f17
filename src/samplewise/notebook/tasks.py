"""Self-checks for the lessons and the assignments, and a harness for marking."""

import contextlib
import inspect
import io
import sys
import time
import warnings
from collections.abc import Callable, Mapping
from html import escape
from types import FrameType, ModuleType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import samplewise
from samplewise.notebook._output import publish

__all__ = ["examined", "expect", "expect_close", "self_check"]

_TIME_LIMIT = 30  # seconds, as the handouts state


def expect(condition: Any, message: str) -> None:
    """Raise an AssertionError that says what is wrong, unless `condition` holds."""
    if not condition:
        raise AssertionError(message)


def expect_close(
    what: str,
    found: Any,
    expected: ArrayLike,
    *,
    atol: float = 1e-8,
    rtol: float = 1e-5,
    hint: str = "",
    mistakes: Mapping[str, ArrayLike] | None = None,
) -> None:
    """Raise an AssertionError with both values, unless `numpy.isclose` holds.

    `mistakes` gives, for a sentence about each common mistake, the value that it leads
    to. If `found` is one of those values, that sentence takes the place of `hint`.

    Examples
    --------
    >>> expect_close("the rate", 1.5, 2, atol=0.1, rtol=0)
    Traceback (most recent call last):
    AssertionError: the rate should be 2 (to within 0.1), but you give 1.5.
    """
    truth = np.asarray(expected, dtype=float)
    margins = atol + rtol * abs(truth)
    try:
        values = np.asarray(found) + 0.0
        values = values.reshape(()) if values.size == 1 > truth.ndim else values
        if values.shape != truth.shape:
            wanted = f"have the shape {truth.shape}" if truth.ndim else "be one number"
            raise AssertionError(
                f"{what} should {wanted}, but yours has the shape {values.shape}."
            )
        wrong = np.flatnonzero(~(abs(values - truth) <= margins))
    except (TypeError, ValueError):
        raise AssertionError(
            f"{what} should be {_shown(truth)}, but you give {found!r:.80}."
        ) from None
    if not wrong.size:
        return
    for sentence, result in (mistakes or {}).items():
        if np.allclose(values, result, rtol, atol, equal_nan=True):
            hint = sentence
    if truth.size > 8:
        what, first = f"entry {wrong[0]} of {what}", wrong[0]
        values, truth, margins = (np.ravel(x)[first] for x in (values, truth, margins))
    loose = atol > 1e-8 or rtol > 1e-5
    within = f" (to within {np.max(margins):.2g})" if loose else ""
    digits = 5 if _shown(values) != _shown(truth) else 14
    raise AssertionError(
        f"{what} should be {_shown(truth, digits)}{within}, "
        f"but you give {_shown(values, digits)}. {hint}".rstrip()
    )


def _shown(values: ArrayLike, digits: int = 5) -> str:
    numbers = [f"{x:.{digits}g}" for x in np.ravel(values)]
    if np.ndim(values) == 0:
        return numbers[0]
    return f"[{', '.join(numbers[:8])}{', ...' * (len(numbers) > 8)}]"


def self_check(label: str) -> Callable[[Callable[[], object]], None]:
    """A decorator that runs its function at once, and shows one line about the outcome.

    It never raises, so that a notebook with unfinished tasks still runs to the end.
    """

    def run(trial: Callable[[], object]) -> None:
        start = time.process_time()
        try:
            with np.errstate(all="ignore"):  # as in the hidden tests
                trial()
            seconds = time.process_time() - start
            expect(
                seconds < _TIME_LIMIT,
                f"right, but it took {seconds:.0f} s, over the {_TIME_LIMIT} s limit.",
            )
        except NotImplementedError:
            mark, text = (
                "○",
                "not started. Replace the line that raises with your code.",
            )
        except AssertionError as error:
            mark, text = "✗", str(error)
        except Exception as error:
            mark, text = "✗", f"running it raised {type(error).__name__}: {error}"
        else:
            mark, text = "✓", "done, as far as this check can tell."
        html = f"<p><strong>{mark} {escape(label)}:</strong> {escape(text)}</p>"
        publish(html, f"{mark} {label}: {text}")

    return run


def examined(
    function: Callable[..., Any], *forbidden: ModuleType | Callable[..., Any]
) -> Callable[..., Any]:
    """A student's function, made to fail if it calls what it was asked to write.

    `forbidden` lists modules and functions; by default it is the whole package.
    Warnings are silenced, as nbgrader gives no credit to a cell that prints one. Arrays
    are copied, so that a function which sorts its input does not change the test.
    """
    folders, codes = [], set()
    for item in forbidden or (samplewise,):
        if isinstance(item, ModuleType):
            folders.append(inspect.getfile(item).removesuffix("__init__.py"))
        else:
            codes.add(id(inspect.unwrap(item).__code__))  # code is slow to hash
    prefixes = tuple(folders)

    def call(*arguments: Any) -> Any:
        used = []

        def watch(frame: FrameType, event: str, _: object) -> None:
            if event == "call":
                code = frame.f_code
                if id(code) in codes or code.co_filename.startswith(prefixes):
                    used.append(code.co_name)

        copies = [x.copy() if isinstance(x, np.ndarray) else x for x in arguments]
        previous = sys.getprofile()
        with warnings.catch_warnings(), contextlib.redirect_stderr(io.StringIO()):
            warnings.simplefilter("ignore")
            sys.setprofile(watch)
            try:
                result = function(*copies)
            finally:
                sys.setprofile(previous)
        if used:
            raise AssertionError(
                f"write this yourself, without the package's {used[0]}."
            )
        return result

    return call
