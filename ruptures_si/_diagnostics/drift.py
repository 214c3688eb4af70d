"""Checks for a signal that moves gradually, which a detector cuts into stairs.

Each compares the fit of the pilot's steps, at a price for each, with that of a drift. The prices
are set by simulation. A short walk or a faint trend cannot be told from a few steps.
"""

import math

import numpy as np
from scipy import special

from .._covariance import Stationary
from .._estimation import ordinary
from .._pilot import dot, largest_steps
from .._segmentation import segment_means
from .residuals import Finding, Residuals


def random_walk(pilot: Residuals, level: float) -> Finding | None:
    time, estimated = pilot.time, "time" in pilot.estimated
    if not isinstance(time, Stationary) or not (time.is_white or estimated):
        return None
    n_samples, differences = len(pilot.signal), np.diff(pilot.signal)
    innovation = pilot.variance * time.innovation_variance
    moves = differences[ordinary(differences)]  # a walk may have gross steps too
    walk = max(dot(moves, moves) / len(moves), 1e-300)
    n_steps = max(pilot.n_steps - (len(differences) - len(moves)), 0)
    lead = n_samples * math.log(innovation / walk)
    lead += min(3 * math.log(n_samples), 10.5) * n_steps
    # A high estimated correlation must rule a walk out; otherwise the walk must prove itself.
    if lead - 2 * math.log(0.002 / level) < (-8 if estimated and time.decay > 0.7 else 9):
        return None
    return Finding(
        "The signal wanders like a random walk or a trend",
        "that fits as well as steps do, or better",
        "test its differences, np.diff(signal, axis=0), or pass a cov=AR(coefs, sigma) that is "
        "known to hold",
    )


def trend(pilot: Residuals, level: float) -> Finding | None:
    """Look for one slope that replaces the smaller steps, or for stairs that each still climb."""
    edges, lengths = pilot.edges, np.diff(pilot.edges).astype(float)
    noise = pilot.variance * max(pilot.time.long_run_variance, 1)
    means, centres = segment_means(pilot.signal[:, None], edges)[:, 0], edges[:-1] + lengths / 2
    moments = np.add.reduceat(np.arange(len(pilot.raw)) * pilot.raw, edges[:-1])
    leverages, strictness = lengths * (lengths**2 - 1) / 12, 2 * math.log(0.002 / level)

    evidence = 0.0
    for kept in largest_steps(pilot.signal, edges):
        rise, run = (
            x
            - np.repeat(
                np.add.reduceat(x * lengths, kept[:-1]) / np.diff(edges[kept]), np.diff(kept)
            )
            for x in (means, centres)
        )
        between = dot(lengths * run, rise)
        moment = moments.sum() + between
        gain = moment**2 / (leverages.sum() + dot(lengths * run, run)) / noise
        loss, dropped = dot(lengths * rise, rise) / noise - gain, len(edges) - len(kept)
        price = min(2.5 * math.log(len(pilot.raw)) * dropped - 17, 7 * dropped + 3)
        if (
            dropped
            and between * moment > 0
            and gain > 12
            and loss < price - strictness - 2 * (len(kept) - 2)
        ):
            evidence = max(evidence, math.sqrt(gain))

    rises = np.sign(np.diff(means))
    expected = np.concatenate([rises[:1], (rises[1:] + rises[:-1]) / 2, rises[-1:]])
    if expected.any():
        # One steep segment is more likely to hold a step that the pilot missed.
        slopes = np.clip(moments / np.sqrt(leverages * noise), -2, 2)
        climb = dot(expected, slopes) / dot(expected, expected) ** 0.5
        if climb > max(-special.ndtri(2 * level), 0.6 * math.sqrt(len(lengths))):
            evidence = max(evidence, climb)
    if not evidence:
        return None
    return Finding(
        "The signal has a trend",
        f"a slope of {evidence:.1f} standard errors, which fits as well as more steps",
        "remove the trend first, or test the differences, np.diff(signal, axis=0)",
    )
