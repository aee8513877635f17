"""One path of Brownian motion, drawn only where and when it is asked for."""

import numpy as np

from samplewise._inputs import Array


class BrownianPath:
    """Brownian motion on [0, end]. New values are drawn given all the earlier ones."""

    def __init__(self, end: float, rng: np.random.Generator) -> None:
        self._rng = rng
        self.at_end = float(np.sqrt(end) * rng.standard_normal())
        self._known = np.array([[0, end], [0, self.at_end]])  # times over values

    def __call__(self, times: Array) -> Array:
        distinct = np.unique(times)
        following = np.searchsorted(self._known[0], distinct)
        unknown = self._known[0, following] > distinct
        new, i = distinct[unknown], following[unknown]
        if new.size:
            values = self._bridge(new, self._known[:, i - 1], self._known[:, i])
            self._known = np.insert(self._known, i, [new, values], axis=1)
        return np.asarray(self._known[1, np.searchsorted(self._known[0], times)])

    def _bridge(self, times: Array, before: Array, after: Array) -> Array:
        """Walk freely across each gap, then tilt the walk to meet the far end."""
        previous = np.maximum(before[0], np.append(0, times[:-1]))
        steps = np.sqrt(times - previous) * self._rng.standard_normal(len(times))
        opens_gap = previous == before[0]
        gap = np.cumsum(opens_gap) - 1
        first = np.flatnonzero(opens_gap)
        last = np.append(first[1:], len(times)) - 1
        walk = np.cumsum(steps)
        walk -= (walk[first] - steps[first])[gap]
        remaining = np.sqrt(after[0, last] - times[last])
        arrival = walk[last] + remaining * self._rng.standard_normal(len(last))
        share = (times - before[0]) / (after[0] - before[0])
        return np.asarray(
            before[1] + walk + share * (after[1] - before[1] - arrival[gap])
        )
