"""Time one job in this process, and print the result as JSON.

Imports are local, since a peer may live in an environment that has only itself and NumPy.
"""

import json
import math
import resource
import sys
import time

import numpy as np


def make_signal(n, length, scale=1.0, channels=1, ar1=0.0, seed=0, period=None):
    mean = scale * np.repeat(np.resize([0.0, 2, -1, 3, -2], -(-n // length)), length)[:n]
    rng, shape = np.random.default_rng(seed), (n, channels)
    noise = rng.normal(size=shape)
    if ar1:
        from scipy.signal import lfilter

        noise = lfilter([math.sqrt(1 - ar1**2)], [1, -ar1], noise, axis=0)
    if period:
        mean += np.resize(3 * rng.normal(size=period), n)
    noise += mean[:, None]
    return noise[:, 0] if channels == 1 else noise


def ours(signal, rule, detector=None, noise="white", **options):
    import ruptures as rpt

    from ruptures_si import AR, Dynp, Pelt, SelectiveInference

    if noise == "dense":
        options["cov"] = 0.5 ** np.abs(np.subtract.outer(*[np.arange(len(signal))] * 2))
    else:
        options["cov"] = {"ar": AR([0.5], 1), "ar1": "ar1"}.get(noise)
        options["sigma"] = 1 if noise == "white" else None
    if detector == "Binseg":  # only the test is timed, as after the user's own predict
        algo = rpt.Binseg().fit(signal)
        bkps = algo.predict(**rule)
        return lambda: SelectiveInference(algo, **options).infer(**rule, bkps=bkps)
    search = Pelt if "pen" in rule else Dynp
    return lambda: SelectiveInference(search(jump=1).fit(signal), **options).infer(**rule)


def _with_change(noise, change, count):
    """Return a signal with `count` changes of a kind, evenly spaced."""
    from scipy.signal import lfilter

    on, x = np.arange(len(noise)) * (count + 1) // len(noise) % 2, noise[::-1]
    if change == "regression":
        return np.column_stack([(1 + on) * x + noise, x, np.ones(len(x))])
    if change == "ar":
        return np.where(on, lfilter([1], [1, -0.7], noise), noise)
    if change == "trend":
        return noise + 0.05 * np.cumsum(on - 0.5)
    return noise + 2 * on if change == "level" else noise * (1 + on)


def our_simultaneous(signal, rule, own=False, **options):
    from ruptures_si import Pelt, SimultaneousInference

    if own:
        return lambda: SimultaneousInference(**options).fit(signal).infer()
    return lambda: SimultaneousInference(Pelt(jump=1).fit(signal), **options).infer(**rule)


def our_kind(signal, rule, change, length):
    signal = _with_change(signal, change, max(len(signal) // length - 1, 1))
    return our_simultaneous(signal, rule, own=True, change=change)


def _monthly(length):
    from benchmarks.m3 import collection

    return [one.iloc[-length:] for one in collection("monthly") if len(one) >= length][::10][:100]


def our_monthly(signal, rule, at=None, forecasts=True):
    from ruptures_si import SimultaneousInference
    from ruptures_si.simultaneous import _stages

    if not forecasts:
        _stages.effects_of = lambda *_: ((), "")
    series, test = _monthly(len(signal)), SimultaneousInference()
    return lambda: [test.fit(one).infer(at=at and one.index[at]) for one in series]


def stl(signal, rule):
    from statsmodels.tsa.seasonal import STL

    series = _monthly(len(signal))
    return lambda: [STL(one, period=12, robust=True).fit() for one in series]


def our_walk(signal, rule, tails=None, covariates=0, ramps=True, **options):
    from ruptures_si import SimultaneousInference
    from ruptures_si.background import _changes

    if not ramps:
        _changes._clear_ramps = lambda *_: ()
    rng, n = np.random.default_rng(1), len(signal)
    values = 5000 + np.cumsum(rng.standard_t(tails, n) if tails else signal)
    columns = rng.normal(size=(n, covariates))
    values += columns.sum(axis=1)
    values += np.resize(3 * rng.normal(size=options.get("period", 1)), n)
    given = columns if covariates else None
    return lambda: SimultaneousInference(**options).fit(values, covariates=given).infer()


def our_test_after_rbf(signal, rule):
    import ruptures as rpt

    from ruptures_si import SimultaneousInference

    algo = rpt.KernelCPD("rbf").fit(signal)
    bkps = algo.predict(**rule)
    return lambda: SimultaneousInference(algo).infer(bkps=bkps)


def rbf(signal, rule):
    import ruptures as rpt

    return lambda: rpt.KernelCPD("rbf").fit_predict(signal, **rule)


def our_pelt(signal, rule):
    from ruptures_si import Pelt

    return lambda: Pelt(jump=1).fit_predict(signal, **rule)


def ruptures(signal, rule, detector):
    import ruptures as rpt

    return lambda: getattr(rpt, detector)().fit_predict(signal, **rule)


def skchange(signal, rule):
    from skchange.detectors import FPOP

    return lambda: FPOP(penalty=rule["pen"]).fit(signal[:, None]).predict(signal[:, None])


def si4ul(signal, rule):
    from si4ul.changepoint_si import optseg_si

    return lambda: optseg_si(signal, 1, rule["pen"] / math.log(len(signal)))


def _many(signal):
    return list(signal.reshape(-1, 200)), 2 * math.log(200)


def our_batch(signal, rule, n_jobs=None, test="SelectiveInference", sigma=1, own=False, **options):
    import ruptures_si
    from ruptures_si import Pelt, infer_many

    series, pen = _many(signal)
    inference = getattr(ruptures_si, test)(None if own else Pelt(jump=1), sigma=sigma, **options)
    return lambda: infer_many(inference, series, pen=None if own else pen, n_jobs=n_jobs).to_frame()


def our_pelt_batch(signal, rule):
    from ruptures_si import Pelt

    series, pen = _many(signal)
    return lambda: [Pelt(jump=1).fit_predict(one, pen=pen) for one in series]


def skchange_batch(signal, rule):
    from skchange.detectors import SeededBinarySegmentation

    series = [one[:, None] for one in _many(signal)[0]]
    return lambda: [SeededBinarySegmentation().fit(one).predict(one) for one in series]


def peak_megabytes():
    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit / 1e6


def measure(job, signal, rule=None, **options):
    """Return the median of a few times, and the peak memory beyond the imports and the signal."""
    prepare, rule = globals()[job], rule or {"pen": 2 * math.log(signal["n"])}
    values = make_signal(**signal)
    if job.startswith("our"):  # time the speed that repeated calls reach
        import numba  # noqa: F401

        from ruptures_si._runtime import compiler

        compiler.set_mode("compiled")
    run = prepare(values, rule, **options)
    baseline, times = peak_megabytes(), []
    if job != "si4ul":  # load the compiled code, and start any workers
        small = values[: 8000 if job.endswith("batch") else max(400, 4 * options.get("period", 0))]
        prepare(small, {"n_bkps": 3} if "n_bkps" in rule else rule, **options)()
    while len(times) < 3 or (len(times) < 50 and sum(times) < 4):
        start = time.perf_counter()
        run()
        times.append(time.perf_counter() - start)
        if len(times) == 1:
            megabytes = peak_megabytes() - baseline
    return {"seconds": float(np.median(times)), "megabytes": megabytes}


if __name__ == "__main__":
    print(json.dumps(measure(**json.loads(sys.argv[1]))))
