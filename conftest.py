"""Settings for every test, the notebooks included."""

import gc
import os
from collections import defaultdict

import pytest
from hypothesis import settings

pytest_plugins = ["tests.notebook_runs"]

# A parsed page is a tree of a million objects, which the collector would keep walking.
gc.set_threshold(200_000, 20, 20)

# The tests run on all the cores, so more threads in each would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# nbval's kernels inherit this, so they draw every slider frame and not only the first.
os.environ["SAMPLEWISE_FRAMES"] = "1"

settings.register_profile(
    "book", derandomize=True, deadline=None, max_examples=40, database=None
)
settings.load_profile("book")


_NOT_QUICK = [
    "book",
    "src/samplewise_site",
    "src/samplewise/notebook/sphinx",
    "tests/browser",
    "tests/coursework",
    "tests/site",
]


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="test only the package")


def pytest_ignore_collect(collection_path, config):
    slow = (config.rootpath / folder for folder in _NOT_QUICK)
    if config.getoption("quick") and any(map(collection_path.is_relative_to, slow)):
        return True


def pytest_itemcollected(item):
    if "site" in getattr(item, "fixturenames", ()):
        item.add_marker("site")


def _turn(item):
    """An order that keeps the workers busy, and runs each notebook once.

    The site is built from the notebooks' outputs, so it waits for them behind the unit
    tests. While one worker builds it for the PDF, others have tests without it.
    """
    if item.path.suffix == ".ipynb":
        return 0, -item.path.stat().st_size
    if item.get_closest_marker("site"):
        return (2 if item.path.stem == "test_pdf" else 4), 0
    return (3 if item.path.parent.name in ("browser", "coursework", "site") else 1), 0


@pytest.hookimpl(trylast=True)
def pytest_collection_modifyitems(items):
    """A group runs on one worker, so it takes the turn of its last member."""
    groups = defaultdict(list)
    for item in items:
        mark = item.get_closest_marker("xdist_group")
        groups[mark.args if mark else item].append(item)
    ordered = sorted(groups.values(), key=lambda group: max(map(_turn, group)))
    items[:] = [item for group in ordered for item in group]
