"""Importing, compiling, progress and interruption."""

import contextlib
import io
import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from ruptures_si._runtime import compiler

from ..helpers import infer, steps


def test_a_kernel_compiles_without_a_writable_cache(monkeypatch):
    def refuse(self):
        raise RuntimeError("cannot cache function")

    monkeypatch.setattr(numba.core.dispatcher.Dispatcher, "enable_caching", refuse)
    assert compiler.kernel(lambda x: x + 1)(1) == 2


@pytest.mark.parametrize("options", [{}, {"method": "grid"}])
def test_a_bar_shows_on_request_and_brief_work_is_silent(options, capsys):
    signal = steps([0, 3], 30)
    infer(signal, pen=10, progress=True, **options)
    assert "/s" in capsys.readouterr().err
    infer(signal, pen=10, **options)
    assert capsys.readouterr().err == ""


def test_the_bar_of_a_penalised_search_counts_positions(capsys):
    infer(steps([0, 3], 30), pen=10, progress=True)
    assert "60/60" in capsys.readouterr().err


INTERRUPTED = """
import _thread, signal, threading
import numpy as np, pytest
from ruptures_si import AR, Pelt
from ruptures_si._runtime import compiler
from tests.helpers import infer, steps

# A background job starts with SIGINT ignored, and `interrupt_main` then does nothing.
signal.signal(signal.SIGINT, signal.default_int_handler)
compiler.set_mode("compiled")
for conditioning in ("minimal", "path"):  # compile first
    infer(steps([0, 3], 30), pen=10, conditioning=conditioning)
before = set(threading.enumerate())
threading.Timer(0.7, _thread.interrupt_main).start()
with pytest.raises(KeyboardInterrupt):
    {hours_of_work}
for thread in {{one for one in threading.enumerate() if not one.daemon}} - before:
    thread.join(30)
    assert not thread.is_alive()
print("stopped")
"""


@pytest.mark.parametrize(
    "hours_of_work",
    [
        "Pelt(jump=1).fit_predict(steps([0], 10**6, channels=2), pen=100)",
        "Pelt(jump=1).fit_predict(np.arange(1e6), pen=1e18)",
        "infer(steps([0, 3], 10**5), n_bkps=1, cov=AR([0.9999], 1))",
        "infer(steps([0, 3], 10**5), n_bkps=1, sigma=1, conditioning='path')",
    ],
)
def test_ctrl_c_stops_the_kernels(hours_of_work, pytestconfig):
    """The work has its own process, which can be killed even if a kernel never looks up."""
    command = [sys.executable, "-c", INTERRUPTED.format(hours_of_work=hours_of_work)]
    said = subprocess.check_output(command, text=True, cwd=pytestconfig.rootpath, timeout=300)
    assert said == "stopped\n"


def test_work_beyond_a_limit_is_refused_with_advice():
    with pytest.raises(ValueError, match="use conditioning='minimal'"):
        infer(steps([0, 9] * 50, 5000), pen=30, sigma=1, conditioning="path")
    with pytest.raises(ValueError, match="use Pelt"):
        infer(steps([0], 20_000), n_bkps=5000)


@pytest.mark.parametrize("progress", [None, np.False_])
def test_brief_work_needs_no_stderr(progress, monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    for method in ("exact", "grid"):
        assert infer(steps([0, 3], 30), pen=10, progress=progress, method=method).bkps == [30, 60]


def test_without_the_compiler_the_results_are_the_same():
    code = """
import numpy as np, ruptures as rpt, ruptures_si as si
x = np.repeat([0, 3], 20) + np.random.default_rng(0).normal(size=40)
for detector in (si.Dynp(jump=1), rpt.Binseg()):
    for options in ({}, {"window": 5}, {"conditioning": "path"}):
        print(si.SelectiveInference(detector, **options).fit(x).infer(2).log_pvalues.round(6))
"""
    command = [sys.executable, "-W", "error::RuntimeWarning", "-c", code]
    found = subprocess.check_output(command, text=True, env=os.environ | {"NUMBA_DISABLE_JIT": "1"})
    with contextlib.redirect_stdout(io.StringIO()) as expected:
        exec(code)
    assert found == expected.getvalue()
