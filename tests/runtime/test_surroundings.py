"""A damaged cache, a full disk, a zip archive, and a thread that outlives the main one."""

import errno
import importlib.util
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import numba
import pytest
from numba.core.caching import IndexDataCacheFile

import ruptures_si
from ruptures_si._runtime import compiler, jit


@pytest.fixture
def cached(tmp_path, monkeypatch):
    """Return a function that gives a new dispatcher for one and the same cache."""
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    (source := tmp_path / "doubling.py").write_text("def double(x):\n    return 2 * x\n")
    spec = importlib.util.spec_from_file_location("doubling", source)
    monkeypatch.setitem(sys.modules, "doubling", module := importlib.util.module_from_spec(spec))
    spec.loader.exec_module(module)
    return lambda: jit.dispatcher(module.double, cache=True)


@pytest.mark.parametrize("pattern", ["*.nbi", "*.nbc"])
def test_a_truncated_cache_is_written_anew(cached, pattern, tmp_path):
    cached()(1)
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(file.read_bytes()[:40])
    assert cached()(2) == 4
    assert (again := cached())(3) == 6
    assert again.stats.cache_hits


def test_a_full_disk_costs_only_the_cache(cached, monkeypatch):
    def refuse(self, path):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(IndexDataCacheFile, "_open_for_write", refuse)
    assert cached()(2) == 4


def test_it_runs_from_a_zip_archive_in_a_thread_that_outlives_the_main_one(tmp_path):
    root = Path(ruptures_si.__file__).parent
    with zipfile.ZipFile(archive := tmp_path / "package.zip", "w") as zipped:
        for file in root.rglob("*.py"):
            zipped.write(file, file.relative_to(root.parent))
    code = """
import threading, numpy as np, ruptures_si as si
from ruptures_si.detectors._kernels.sweep import trace_back

def late():
    threading.main_thread().join()
    test = si.SelectiveInference(si.Pelt(jump=1), sigma=1, progress=True)  # a bar needs a thread
    print(test.fit_predict([0, 1, 0, 7, 8, 7], pen=5), si._runtime.compiler._DIGEST)
    print(test.set_params(method="grid", n_jobs=2, progress=False).predict(pen=5))
    print(trace_back.compiled(np.zeros((1, 3), np.int32), 0), "package.zip" in si.__file__)

threading.Thread(target=late).start()
"""
    env = os.environ | {"PYTHONPATH": str(archive), "XDG_CACHE_HOME": str(tmp_path)}
    found = subprocess.check_output([sys.executable, "-c", code], text=True, env=env, cwd=tmp_path)
    assert found.splitlines() == [f"[3, 6] {compiler._DIGEST}", "[3, 6]", "[0 2] True"]
