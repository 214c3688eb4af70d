"""When kernels are compiled, and that it changes no result."""

import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
import ruptures as rpt

from ruptures_si import AR, Dynp, Pelt, SelectiveInference, SimultaneousInference
from ruptures_si._runtime import compiler, scalars
from ruptures_si.detectors._kernels.sweep import trace_back

from ..helpers import any_noise, steps
from ..simultaneous.test_kinds import EXAMPLES, example


@pytest.fixture
def set_mode():
    yield compiler.set_mode
    compiler.set_mode("compiled")


@pytest.fixture
def new_kernel(set_mode, monkeypatch):
    """Return a decorator whose kernels choose for themselves, and find no cache."""
    set_mode("auto")
    monkeypatch.setattr(compiler, "_is_cached", lambda function: False)
    monkeypatch.setattr(compiler, "_seconds", {})
    monkeypatch.setattr(compiler, "_PATIENCE", 1)
    compiler._compiled.cache_clear()
    return compiler.kernel


def is_compiled(kernel):
    return bool(compiler._compiled(kernel.__wrapped__).signatures)


def add_one(values, rounds):
    for _ in range(rounds):
        for index in range(len(values)):
            values[index] += 1
    return values[0]


@any_noise
@pytest.mark.parametrize(
    ("detector", "signal", "rule", "options"),
    [
        (Pelt(jump=1), steps([0, 2, 1], 110), {"pen": 15}, {}),
        (Pelt(jump=1), steps([0, 3], 20).round(), {"pen": 2}, {"sigma": 1}),
        (Pelt(jump=1), steps([0, 1e9, 0, 3], 12), {"pen": 8}, {"sigma": 1}),
        (Pelt(min_size=4, jump=3), steps([0, 3], 30), {"pen": 8}, {"cov": AR([0.5], 1)}),
        (Pelt(jump=1), steps([0, 2], 25, channels=2), {"pen": 12}, {}),
        (Dynp(jump=1), steps([0, 3], 20), {"n_bkps": 2}, {"window": 5}),
        (Dynp(jump=1), steps([0, 3], 12), {"n_bkps": 2}, {"conditioning": "path"}),
        (rpt.Binseg(jump=1), steps([0, 3], 20), {"n_bkps": 2}, {}),
        (rpt.Binseg(), steps([0, 3, 0], 20), {"epsilon": 70}, {"window": 5}),
    ],
)
def test_compiling_changes_no_digit(detector, signal, rule, options, set_mode):
    results = []
    for mode in ("compiled", "uncompiled"):
        set_mode(mode)
        results.append(SelectiveInference(detector, **options).fit(signal).infer(**rule))
    compiled, uncompiled = results
    assert len(compiled.bkps) > 1
    assert (compiled.bkps, compiled.warnings) == (uncompiled.bkps, uncompiled.warnings)
    np.testing.assert_array_equal(compiled.log_pvalues, uncompiled.log_pvalues)
    np.testing.assert_array_equal(np.vstack(compiled.regions), np.vstack(uncompiled.regions))


@any_noise
@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("change", "options"), [*((kind, {}) for kind in EXAMPLES), ("level", {"sigma": 1})]
)
def test_compiling_changes_no_digit_of_the_simultaneous_test(change, options, seed, set_mode):
    inference, tables = SimultaneousInference(change=change, **options), []
    for mode in ("compiled", "uncompiled"):
        set_mode(mode)
        tables.append(
            inference.fit(example(change, seed)).infer(bkps=[9, 150, 280, 300]).to_frame()
        )
    pd.testing.assert_frame_equal(*tables, check_exact=True)


@any_noise
@pytest.mark.parametrize("question", [{}, {"at": "2006-01"}])
@pytest.mark.parametrize("companion", ["weights", "covariates"])
def test_compiling_changes_no_word_of_a_seasonal_series(companion, question, set_mode):
    season = 4 * np.resize(steps([0], 12), 96)
    values = 50 + season + steps([0, 6], [60, 36]) + steps([0], 96, seed=1).cumsum()
    series = pd.Series(values, pd.date_range("2001", periods=96, freq="MS"))
    inference = SimultaneousInference(log="auto")
    inference.fit(series, **{companion: 5 + steps([0], 96, seed=2)})
    results = []
    for mode in ("compiled", "uncompiled"):
        set_mode(mode)
        results.append(inference.infer(**question))
    compiled, uncompiled = results
    assert compiled.reject.any() and compiled.season is not None
    assert compiled.summary() == uncompiled.summary()
    np.testing.assert_array_equal(compiled.log_pvalues, uncompiled.log_pvalues)


def test_a_small_first_call_imports_no_heavy_library(tmp_path):
    code = (
        "import sys, ruptures_si as si; "
        "si._runtime.compiler._LOADING = 60; "  # however slow this machine is
        "str(si.SelectiveInference(si.Dynp(jump=1)).fit([0, 1, 0, 7, 8, 7]).infer(1)); "
        "str(si.SimultaneousInference().fit([0, 1] * 9 + [7, 8] * 9).infer()); "
        "print({'matplotlib', 'numba', 'statsmodels'} & set(sys.modules))"
    )
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output([sys.executable, "-c", code], text=True, env=env) == "set()\n"


def test_a_large_array_is_compiled_for_at_once(new_kernel):
    kernel = new_kernel(add_one)
    assert kernel(np.zeros(10), 3) == 3
    assert not is_compiled(kernel)
    assert kernel(np.zeros(10**5), 3) == 3
    assert is_compiled(kernel)


def test_many_small_calls_get_compiled(new_kernel, monkeypatch):
    monkeypatch.setattr(compiler, "_PATIENCE", 1e-4)
    kernel, values = new_kernel(add_one), np.zeros(10)
    for _ in range(10**4):
        kernel(values, 1)
    assert is_compiled(kernel)
    assert values.tolist() == [10**4] * 10


def test_a_cached_kernel_is_loaded_once_numba_is(set_mode):
    Pelt(jump=1).fit_predict(steps([0, 3], 30), pen=10)
    set_mode("auto")
    compiler._is_cached.cache_clear()
    assert trace_back(np.zeros((1, 400), np.int32), 0).tolist() == [0, 399]
    assert compiler._seconds[trace_back.__wrapped__] == np.inf


def test_threads_may_share_an_output_while_a_kernel_gets_compiled(new_kernel, monkeypatch):
    def count(totals, own):
        for _ in range(300):
            totals[own] += 1

    monkeypatch.setattr(compiler, "_PATIENCE", 1e-3)
    kernel, totals = new_kernel(count), np.zeros(4)
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda own: [kernel(totals, own) for _ in range(2000)], range(4)))
    assert totals.tolist() == [600_000] * 4


def undefined(zero):
    return 1 / zero, scalars.log(zero), scalars.sqrt(zero - 1), scalars.exp(zero + 1e3)


def test_undefined_arithmetic_gives_what_it_gives_compiled(new_kernel, set_mode):
    kernel = new_kernel(undefined)
    for mode in ("uncompiled", "compiled"):
        set_mode(mode)
        np.testing.assert_array_equal(kernel(0.0), [np.inf, -np.inf, np.nan, np.inf])
