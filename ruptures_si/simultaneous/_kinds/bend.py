"""A bend: the slope changes, and the line stays joined."""

import numpy as np

from ...background._fit import LASTING
from ...background._kernels.kalman import GAP, KINK
from .._local import Kind
from .._modelled._channel import Modelled, summed
from .._modelled._evidence import Finding, Window
from .._modelled._listing import list_moves

# Two kinks that stand for an even curve leave about as much of it between them as each takes. Of
# that, a kink in the middle would take 5/8, and between true kinks nothing. This is half way.
_CURVED = 5 / 16


class Bends(Modelled):
    noun, quantity, shapes = "bend", "slope", slice(KINK, KINK + 1)

    def _is_joined(self, one: Finding, later: Finding) -> bool:
        """They turn the same way, and nothing shows that the line between them is straight."""
        first, last, fit = one.change.start, later.change.start, self._fit
        if (one.size > 0) != (later.size > 0):
            return False
        if last - first < LASTING:
            return True
        middle = (first + last) // 2
        found = Window(fit, self._rules, fit.between(middle), None).best(
            middle, middle + 1, self.shapes
        )
        least = min(abs(one.size), abs(later.size))
        return bool(found.size * np.sign(one.size) + found.error > _CURVED * least)

    def _whole(self, parts: list[Finding]) -> tuple[int, int, int, Finding]:
        whole, places = summed(parts), [one.change.start for one in parts]
        centre = np.average(places, weights=[abs(one.size) + 1e-300 for one in parts])
        return round(centre), places[0], places[-1], whole

    def _before(self, first: int, last: int, size: float) -> float:
        """Take the mean slope up to the next kinks, without the jumps."""
        free, gaps = self._fit.free, self._fit.samples.table[:, GAP]
        kinks = np.flatnonzero(free[:, 1])
        left, right = (
            kinks[kinks < first].max(initial=0),
            kinks[kinks > last].min(initial=len(gaps) - 1),
        )
        at = np.r_[left + 1 : first + 1, last + 1 : right + 1]
        at = at[~free[at, 0]]
        rises = self._levels[at] - self._levels[at - 1] - size * gaps[at] * (at > last)
        return float(rises.sum() / max(gaps[at].sum(), 1e-300))


KIND = Kind(
    "a bend: a change of slope that the series' wander and noise cannot explain",
    "background",
    Bends.of_each_channel,
    takes_gaussian=False,
    shape=KINK,
    listing=list_moves,
)
