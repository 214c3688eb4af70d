"""Drawing signals, testing them, and scoring the results."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import signal, stats

from ruptures_si import Dynp, Pelt, SelectiveInference, SelectiveInferenceWarning, infer_many

ALPHA = 0.05
NEAR = 2  # samples; a breakpoint this close to a true change has found it


class Seeds:
    """Those of the published tables. The tests set others, so that they check those afresh."""

    of_studies, of_scores = 0, 1


def white(rng, shape):
    return rng.normal(size=shape)


def ar1(correlation):
    """Return stationary AR(1) noise of variance 1."""

    def noise(rng, shape):
        innovations = rng.normal(size=shape)
        innovations[1:] *= (1 - correlation**2) ** 0.5
        return signal.lfilter([1], [1, -correlation], innovations, axis=0)

    return noise


def levels(values, length):
    return np.repeat(np.asarray(values, dtype=float), length, axis=0)


def stairs(step):
    """Return the mean of the paper's power experiment."""
    return levels([1, 1 + step, 1 + 2 * step], 20)


def bic(n_samples):
    return 2 * np.log(n_samples)


def draw(mean, trials, noise=white):
    rng = np.random.default_rng(Seeds.of_studies)
    return [mean + noise(rng, mean.shape) for _ in range(trials)]


class Study(NamedTuple):
    """Signals ``mean + noise``, and how they are tested."""

    mean: np.ndarray
    rule: dict
    options: dict
    noise: Callable = white
    estimator: Any = None  # by default ours for the rule, with jump=1

    def run(self, trials):
        signals = draw(self.mean, trials, self.noise)
        return run_tests(signals, self.rule, self.options, self.estimator)


def run_tests(signals, rule, options, estimator=None):
    estimator = estimator or (Pelt if "pen" in rule else Dynp)(jump=1)
    inference = SelectiveInference(estimator, progress=False, **options)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", SelectiveInferenceWarning)  # each result keeps its own
        results = infer_many(inference, signals, **rule, correct_across=False)
    for error in results.errors.values():
        raise error
    return results


def pooled(results, name="pvalues"):
    return np.concatenate([getattr(result, name) for result in results.values()])


def distance_from_uniform(pvalues):
    return stats.kstest(pvalues, "uniform").statistic


def changes(mean):
    return np.flatnonzero(np.diff(mean)) + 1


def is_near(places, others):
    return (np.abs(np.subtract.outer(places, others)) <= NEAR).any(axis=1)


def power(results, true_changes, level=ALPHA / 2):
    """Return the share that is rejected among the breakpoints near a true change."""
    cuts = np.concatenate([result.bkps[:-1] for result in results.values()])
    return np.mean(pooled(results)[is_near(cuts, true_changes)] <= level)


def coverage(study, results):
    """Return the share of intervals that hold the true shift between the compared samples."""
    mean, window, truths = study.mean.reshape(len(study.mean), -1), study.options.get("window"), []
    for result in results.values():
        edges = [0, *result.bkps]
        for left, cut, right, shift in zip(edges, edges[1:], edges[2:], result.shift):
            if window:
                left, right = max(cut - window, 0), cut + window
            truth = mean[cut:right].mean(axis=0) - mean[left:cut].mean(axis=0)
            # With several channels it is the part along the observed shift, cut at zero.
            along = max(truth @ shift / np.linalg.norm(shift), 0)
            truths.append(truth[0] if len(truth) == 1 else along)
    table = results.to_frame()
    return np.mean((table["ci_lower"] <= truths) & (truths <= table["ci_upper"]))


def warned(results):
    return np.array([bool(result.warnings) for result in results.values()])


def any_rejected(results):
    return np.array([result.reject.any() for result in results.values()])
