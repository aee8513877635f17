"""The volume of a solid from the areas of parallel sections, evenly spaced or not.

This is Soto's application of `samplewise.periodic`, and the subject of chapter 3.

To read the source, start with ``_volume.py``, which holds the paper's method.
``_theory.py`` has the classical formula for the variance, ``_weights.py`` goes a step
beyond the paper by guarding the weights against noise and long gaps, and
``_interval.py`` gives the standard error and the confidence interval, with the help of
``_variance.py``. The remaining files prepare the sections and their point counts.
"""

from samplewise.cavalieri._counting import point_count_errors
from samplewise.cavalieri._theory import variance_constant
from samplewise.cavalieri._volume import volume

__all__ = ["point_count_errors", "variance_constant", "volume"]
