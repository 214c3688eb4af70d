"""Whether a season that turns steadily into another explains a series better than steps do.

Over a few long cycles, what a fixed pattern leaves of such a season looks like levels. Once steps
are fitted to those, the turn no longer shows, so the two must be compared directly.
"""

import math

import numpy as np

from .._runtime.arrays import Floats, Ints, dot
from ._cycles import Cycle
from ._steps import NO_NOISE, correlation_of

_HARMONICS = 4  # the waves of further ones are too short to pass for levels
_BLOCKS = 2000  # a longer series is averaged in so many, which still draw those waves


def turning(
    series: Floats, weights: Floats, progress: Floats, edges: Ints, cycle: Cycle, price: float
) -> tuple[int, Ints]:
    """Return how many harmonics turn, at this `price` for each, and the edges that are left.

    `progress` is the centred time, and the series is less its fixed season.
    """
    starts = np.union1d(np.arange(0, len(series), len(series) // _BLOCKS + 1), edges[:-1])
    sums, weights = (np.add.reduceat(one, starts) for one in (series * weights, weights))
    series, progress = sums / (weights + 1e-300), progress[starts]
    n_samples, most = len(series), min(_HARMONICS, cycle.most_harmonics - 1)
    angles = np.outer(np.arange(1, most + 1), 2 * np.pi / cycle.size * cycle.slots[starts])
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=1).reshape(2 * most, -1)
    steps = starts >= edges[1:-1, None]
    rows = np.vstack([progress, steps, np.ones(n_samples), waves, waves * progress, series])
    rows *= np.sqrt(weights)
    gram = np.einsum("ik,jk->ij", rows, rows)
    gram[:-1, :-1] += 1e-9 * np.diag(gram.diagonal()[:-1] + 1)
    rest = rows[-1] - np.einsum("i,ik", np.linalg.solve(gram[:-1, :-1], gram[:-1, -1]), rows[:-1])
    squares = dot(rest, rest) + NO_NOISE**2 * n_samples
    # Each fitted number takes some correlation away (Kendall, 1954).
    carried = correlation_of(rest, squares, bias=len(rows) / n_samples)
    variance = squares / max(n_samples - len(rows), 1) * (1 + carried) / (1 - carried)
    # A slope is one number, and a step is also a place.
    prices = variance * math.log(n_samples) * np.append(1, np.full(len(steps), 2))
    fixed = len(prices) + 1 + 2 * most
    fits = [_least_cost(gram, fixed + 2 * count, prices) for count in range(most + 1)]
    cuts = [[row for row in paid if row] for _, paid in fits]
    # A turn that replaces no step must be clearer, or it would often take in correlated noise.
    charges = [count + (count > 0 and len(own) == len(steps)) for count, own in enumerate(cuts)]
    count = int(np.argmin([fit[0] + price * variance * k for fit, k in zip(fits, charges)]))
    return count, edges[[0, *cuts[count], -1]]


def _least_cost(gram: Floats, size: int, prices: Floats) -> tuple[float, list[int]]:
    """Fit the first `size` rows, less any of the leading ones that does not repay its price."""
    paid = list(range(len(prices)))
    while True:
        kept = [*paid, *range(len(prices), size)]
        inverse = np.linalg.inv(gram[np.ix_(kept, kept)])
        coefs = inverse @ gram[kept, -1]
        surplus = (coefs**2 / inverse.diagonal())[: len(paid)] - prices[paid]
        if surplus.min(initial=0) >= 0:
            return gram[-1, -1] - coefs @ gram[kept, -1] + prices[paid].sum(), paid
        del paid[int(surplus.argmin())]
