"""Integrating and reconstructing functions from few points.

The package behind the book *Where to Sample*. The book's plotting and checking
tools are in `samplewise.notebook`, which is imported separately so that this
package needs neither Matplotlib nor ipywidgets.
"""

from samplewise import (
    adaptive,
    cavalieri,
    designs,
    fields,
    periodic,
    problems,
    quasi,
    stratified,
)
from samplewise._results import AccuracyWarning, Estimate

__version__ = "0.4.0"

__all__ = [
    "AccuracyWarning",
    "Estimate",
    "adaptive",
    "cavalieri",
    "designs",
    "fields",
    "periodic",
    "problems",
    "quasi",
    "stratified",
]
