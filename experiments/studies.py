"""The calibration studies, by name. The tests run the same ones with fewer trials."""

import numpy as np
import ruptures as rpt
from scipy.linalg import toeplitz

from ruptures_si import AR, Dynp

from .simulation import Study, ar1, bic, levels, stairs, white

KNOWN, TWO, BIC = {"sigma": 1}, {"n_bkps": 2}, {"pen": "bic"}
SCALES = np.array([1, 3, 0.5])
CORRELATION = np.array([[1, 0.7, -0.3], [0.7, 1, 0], [-0.3, 0, 1]])
MIXED = {"sigma": SCALES, "channel_corr": CORRELATION}


def mixed(noise):
    return lambda rng, shape: noise(rng, shape) @ np.linalg.cholesky(CORRELATION).T * SCALES


def null(shape, rule, options, noise=white, estimator=None):
    return Study(np.zeros(shape), rule, options, noise, estimator)


def _text(rule):
    return ", ".join(f"{name}={value}" for name, value in rule.items())


EXACT = {
    **{
        f"n={n}, {_text(rule)}": null(n, rule, KNOWN)
        for n in (10, 20, 30, 40)
        for rule in (TWO, {"pen": 2})
    },
    "n=60, rpt.Pelt with jump=5": null(60, {"pen": 1}, KNOWN, estimator=rpt.Pelt()),
    **{
        f"n=50, AR({r}), {_text(rule)}": null(50, rule, {"cov": AR([r], 1)}, ar1(r))
        for r, rule in ((0.2, TWO), (0.4, {"pen": 4}), (0.6, TWO), (0.8, {"pen": 4}))
    },
    "n=40, 3 channels, n_bkps=2": null((40, 3), TWO, KNOWN),
    "n=40, 3 unequal, correlated channels, pen=25": null((40, 3), {"pen": 25}, MIXED, mixed(white)),
    "the same with AR(0.5), n_bkps=2": null(
        (40, 3), TWO, {"cov": AR([0.5], SCALES), "channel_corr": CORRELATION}, mixed(ar1(0.5))
    ),
    **{
        f"n=40, {name}, {_text(rule | options)}": null(40, rule, KNOWN | options, white, estimator)
        for name, estimator in (("optimal", None), ("Binseg", rpt.Binseg(jump=2)))
        for rule in (TWO, {"pen": 3})
        for options in ({"window": 8}, {"conditioning": "path"})
    },
    **{
        f"n=40, Binseg, {_text(rule)}": null(40, rule, KNOWN, estimator=rpt.Binseg(jump=2))
        for rule in (TWO, {"pen": 3}, {"epsilon": 33})
    },
}

DEFAULT_SIGMA = {
    f"default sigma, n={n}, {_text(rule)}": null(n, rule, {})
    for n in (20, 50, 200)
    for rule in ({"pen": 1}, {"pen": 4}, {"pen": "bic"}, {"n_bkps": 1}, TWO)
}

PAPER_RULES = {"n_bkps=2": TWO, "pen=2 log n": {"pen": bic(60)}, "pen='bic'": {"pen": "bic"}}

AR1 = "cov='ar1', correlation 0.6, n=500, n_bkps=2"
OTHER_ESTIMATES = {
    **{
        f"sigma={name!r}, n={n}, pen=4": null(n, {"pen": 4}, {"sigma": name})
        for name in ("mad", "max_segment")
        for n in (20, 200)
    },
    AR1: null(500, TWO, {"cov": "ar1"}, ar1(0.6)),
    "cov='ar1', correlation 0.6, n=500, pen=12": null(500, {"pen": 12}, {"cov": "ar1"}, ar1(0.6)),
    "cov='ar1', correlation 0.6, n=100, n_bkps=2": null(100, TWO, {"cov": "ar1"}, ar1(0.6)),
    **{
        f"3 channels, all estimated, n={n}, n_bkps=2": null((n, 3), TWO, {}, mixed(white))
        for n in (20, 50, 200)
    },
    **{
        f"Laplace noise, n=200, min_size={size}, n_bkps=2": null(
            200, TWO, {}, lambda rng, n: rng.laplace(size=n), Dynp(min_size=size, jump=1)
        )
        for size in (2, 10)
    },
    "correlation 0.3 ignored, n=200, n_bkps=2": null(200, TWO, {}, ar1(0.3)),
    "correlation 0.6 ignored, n=200, n_bkps=2": null(200, TWO, {}, ar1(0.6)),
}

GRID = {
    f"n=30, {name}, {_text(rule)}": null(30, rule, KNOWN, estimator=estimator)
    for name, estimator, rule in (
        ("KernelCPD(kernel='rbf')", rpt.KernelCPD(kernel="rbf"), {"n_bkps": 1}),
        ("Pelt(model='rbf')", rpt.Pelt(model="rbf"), {"pen": 0.7}),
        ("Binseg(model='l1')", rpt.Binseg(model="l1"), {"n_bkps": 1}),
        ("BottomUp()", rpt.BottomUp(), {"n_bkps": 1}),
        ("Window(width=10, jump=2)", rpt.Window(width=10, jump=2), {"n_bkps": 1}),
    )
}

INTERVALS = {
    "no change": Study(stairs(0), TWO, KNOWN),
    "steps of 0.5": Study(stairs(0.5), TWO, KNOWN),
    "steps of 1, penalised": Study(stairs(1), {"pen": bic(60)}, KNOWN),
    "steps of 4": Study(stairs(4), TWO, KNOWN),
    "steps of 100": Study(stairs(100), TWO, KNOWN),
    "steps of 1, window=10": Study(stairs(1), TWO, KNOWN | {"window": 10}),
    "steps of 1, AR(0.5)": Study(stairs(1), TWO, {"cov": AR([0.5], 1)}, ar1(0.5)),
    "steps of 1, estimated sigma": Study(stairs(1), TWO, {"sigma": "diff"}),
    "steps of 0.5 in 3 channels": Study(np.outer(stairs(0.5), np.ones(3)), TWO, KNOWN),
    "steps of 3 in 3 channels": Study(np.outer(stairs(3), np.ones(3)), TWO, KNOWN),
}

_ZIGZAG = [0, 2, -1, 3, -2]
ASSUMPTIONS_HOLD = {
    "noise, n=15, pen=1": null(15, {"pen": 1}, {}),
    "noise, n=200, pen=1": null(200, {"pen": 1}, {}),
    "noise, n=2000, n_bkps=2": null(2000, TWO, {}),
    "two steps of 2, n=60": Study(stairs(2), BIC, {}),
    "4 steps, of which 1 is sought": Study(levels(_ZIGZAG, 30), {"n_bkps": 1}, {}),
    "2 steps in 3 channels": Study(levels([[0] * 3, [2] * 3, [0] * 3], 30), BIC, {}),
    "a step in known AR(0.6)": Study(levels([0, 4], 50), BIC, {"cov": AR([0.6], 1)}, ar1(0.6)),
    "AR(0.6) as a matrix, n=40": null(40, TWO, {"cov": toeplitz(0.6 ** np.arange(40))}, ar1(0.6)),
    "a step in AR(0.5), cov='ar1'": Study(levels([0, 4], 200), TWO, {"cov": "ar1"}, ar1(0.5)),
    "a step every 20 samples": Study(levels(_ZIGZAG * 4, 20), BIC, {}),
}
# These are white noise on steps too, but they resemble a drift.
LOOKS_LIKE_DRIFT = {
    "a step every 10 samples": Study(levels(_ZIGZAG * 4, 10), BIC, {}),
    "a step every 5 samples": Study(levels(_ZIGZAG * 4, 5), BIC, {}),
    "5 levels that rise by 1, n=100": Study(levels(range(5), 20), BIC, {}),
    "10 levels that rise by 2, n=200": Study(levels(range(0, 20, 2), 20), BIC, {}),
}

ASSUMPTIONS_FAIL = {
    **{f"correlation {r}, n=200": null(200, BIC, {}, ar1(r)) for r in (0.3, 0.6)},
    "t(3) noise, n=200": null(200, BIC, {}, lambda rng, n: rng.standard_t(3, n)),
    "sigma doubles, n=200": null(200, BIC, {}, lambda rng, n: white(rng, n) * levels([1, 2], 100)),
    **{
        f"random walk, n={n}": null(n, BIC, {}, lambda rng, n: white(rng, n).cumsum())
        for n in (20, 50, 100, 200, 1000)
    },
    **{
        f"trend that rises by {rise}, n={n}": Study(np.linspace(0, rise, n), BIC, {})
        for n, rise in ((50, 5), (200, 2), (200, 5), (200, 10), (1000, 2))
    },
}

# The default test, then its alternatives.
TESTS = {
    "default": ({}, None),
    "window=10": ({"window": 10}, None),
    "window=25": ({"window": 25}, None),
    "window=50": ({"window": 50}, None),
    "path": ({"conditioning": "path"}, None),
    "Binseg": ({}, rpt.Binseg(jump=1)),
}
SITUATIONS = {
    "segments of 50, n_bkps=2 (right)": (levels([0, 1, 0], 50), TWO),
    "segments of 50, pen='bic'": (levels([0, 1, 0], 50), BIC),
    "segments of 50, n_bkps=4 (2 false)": (levels([0, 1, 0], 50), {"n_bkps": 4}),
    "segments of 50, pen=4 (many false)": (levels([0, 1, 0], 50), {"pen": 4}),
    "a bump of 10 samples, pen='bic'": (levels([0, 2, 0], [70, 10, 70]), BIC),
}
