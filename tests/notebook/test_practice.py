"""What `ask`, `place` and a self-check work out in Python. A browser tests the rest."""

import html
import json
import re

import numpy as np
import pytest

from samplewise.notebook import ask, place
from samplewise.notebook.tasks import expect_close

OPTIONS = {"Two.": "Too few.", "Four.": "Just so.", "Eight.": "Too many."}
NUMBERS = {2: "Too few.", 4: "Just so.", 8: "Too many."}


@pytest.mark.parametrize(
    ("replies", "answer", "computed"),
    [
        (OPTIONS, "B", [True, False, False]),
        (OPTIONS, "B", [False, True, True]),  # two options are true
        (OPTIONS, "B", [False, False, False]),
        (OPTIONS, "B", True),  # says nothing about the other options
        (NUMBERS, 4, 4.1),
        (NUMBERS, 4, 8),
        (NUMBERS, 4, np.nan),
    ],
)
def test_a_key_that_the_computation_contradicts_is_an_error(replies, answer, computed):
    with pytest.raises(ValueError, match="but the computation finds"):
        ask("How many?", replies, answer=answer, computed=computed)


@pytest.mark.parametrize(
    ("replies", "answer"),
    [(OPTIONS, "D"), (OPTIONS, "Four."), (NUMBERS, 3), (NUMBERS | {4.1: "Near."}, 4)],
)
def test_the_answer_must_have_one_reply_of_its_own(replies, answer):
    with pytest.raises(ValueError, match="exactly one"):
        ask("How many?", replies, answer=answer)


def test_a_game_gets_the_cost_of_every_gap_relative_to_its_first_rival(shown):
    costs = np.random.default_rng(0).uniform(1e-9, 2e-9, (1, 7, 7))
    place([[1, 2, 4]], costs, {"a": [[0, 0.5, 1]], "b": [[1, 0.35, 0]]}, alt="A game.")
    data = re.search('data-game="([^"]*)"', shown[-1]["text/html"])[1]
    [game], *_ = json.loads(html.unescape(data))
    assert game["rivals"] == [[0, 3, 6], [0, 2, 6]]
    expected = costs[0][np.triu_indices(7, 1)] / (costs[0, 0, 3] + costs[0, 3, 6])
    assert np.concatenate(game["gaps"]) == pytest.approx(10_000 * expected, abs=0.51)


@pytest.mark.parametrize(
    ("method", "costs", "cause"),
    [
        ([0, 0.2, 0.4, 0.6, 1], np.ones((1, 7, 7)), "rivals"),  # a larger budget
        ([0.1, 0.3, 0.6, 1], np.ones((1, 7, 7)), "from 0 to 1"),
        ([0, 0.5, 0.51, 1], np.ones((1, 7, 7)), "share a site"),
        ([0, 0.2, 0.6, 1], np.ones((7, 7)), "shapes"),
        ([0, 0.2, 0.6, 1], np.full((1, 7, 7), np.nan), "finite"),
        ([0, 0.2, 0.6, 1], np.zeros((1, 7, 7)), "positive"),
    ],
)
def test_an_unfair_or_unplayable_game_is_refused(method, costs, cause):
    with pytest.raises((TypeError, ValueError), match=cause):
        place([[1, 2]], costs, {"a": [[0, 0.3, 0.7, 1]], "b": [method]}, alt="A game.")


@pytest.mark.parametrize(
    ("found", "ending"),
    [([2, 4], "Halve it."), ([np.nan] * 2, "It underflows."), ([2, 5], "Look again.")],
)
def test_a_self_check_names_the_mistake_that_it_recognises(found, ending):
    mistakes = {"Halve it.": [2, 4], "It underflows.": np.nan}
    with pytest.raises(AssertionError, match=f"{ending}$"):
        expect_close("the cost", found, [1, 2], hint="Look again.", mistakes=mistakes)
