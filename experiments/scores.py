"""Running either test on drawn signals, and scoring its verdicts."""

import warnings

import numpy as np
from joblib import Parallel, delayed

from ruptures_si import SelectiveInferenceWarning

from .simulation import ALPHA, Seeds, changes

_CHUNK = 25


def _score_some(score, make, n, stream, seeds):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SelectiveInferenceWarning)
        warnings.filterwarnings("ignore", "New behaviour")  # of ruptures' normal cost
        return [score(make(np.random.default_rng([stream, seed]), n)) for seed in seeds]


def scores(score, make, n, trials):
    """Return ``score(make(rng, n))`` for the seeds from 0 to `trials`."""
    chunks = (range(first, min(first + _CHUNK, trials)) for first in range(0, trials, _CHUNK))
    found = Parallel()(
        delayed(_score_some)(score, make, n, Seeds.of_scores, seeds) for seeds in chunks
    )
    return [one for chunk in found for one in chunk]


def rate(score, make, n, trials):
    return float(np.mean(scores(score, make, n, trials)))


def claims_change(result, alpha=ALPHA):
    return bool(result.reject.any() or getattr(result, "series_pvalue", 1) <= alpha)


def alarm(inference, **rule):
    return lambda signal: claims_change(inference.fit(signal).infer(**rule), inference.alpha)


def confirmed(inference, truth, reach, **rule):
    """Score the share of the true changes that have a significant breakpoint within `reach`."""

    def score(signal):
        found = inference.fit_predict(signal, **rule)[:-1]
        return (np.abs(np.subtract.outer(truth, found)) <= reach).any(axis=1).mean()

    return score


def on_top_of(mean, noise):
    return lambda rng, n: mean + noise(rng, n)


def holds_a_change(intervals, mean):
    truth = changes(mean)
    return ((intervals[:, :1] <= truth) & (truth <= intervals[:, 1:])).any(axis=1)


def covers_effects(result, mean):
    """Whether all the intervals hold the difference of the true averages over their two sides."""
    sums = np.append(0, np.cumsum(mean))
    (left, right), cuts = result.windows.T, np.array(result.bkps[:-1], dtype=int)
    truth = (sums[right] - sums[cuts]) / (right - cuts) - (sums[cuts] - sums[left]) / (cuts - left)
    lower, upper = result.conf_int().T
    return bool(((lower <= truth) & (truth <= upper)).all())


def matched(found, labelled, reach):
    """Count the labelled changes that can each be given a found one of their own."""
    free, count = sorted(found), 0
    for change in sorted(labelled):
        near = next((place for place in free if abs(place - change) <= reach), None)
        if near is not None:
            free.remove(near)
            count += 1
    return count
