"""What release 0.1.0 pickled opens whole, and new pickles name only modules that stay."""

import pickle
import pickletools

import numpy as np
import pandas as pd
import pytest

import ruptures_si
from ruptures_si import AR

from .helpers import any_noise, unpickled

MODULES = {
    "batch": ["BatchResult", "infer_many"],
    "detectors": ["Dynp", "Pelt"],
    "exceptions": [name for name in ruptures_si.__all__ if name.endswith("Warning")],
    "inference": ["SelectiveInference"],
    "noise": ["AR"],
    "result": ["InferenceResult", "SimultaneousResult"],
    "simultaneous": ["SimultaneousInference"],
}


@pytest.fixture(params=["as released", "pickled again"])
def stored(request):
    objects = unpickled("release_0_1_0")
    return objects if request.param == "as released" else pickle.loads(pickle.dumps(objects))


def test_results_print_as_they_did(stored):
    for name, result in stored["results"].items():
        summary, html, table, regions = stored["printed"][name]
        assert (result.summary(), result._repr_html_().split()) == (summary, html.split())
        assert [region.tolist() for region in result.regions] == regions
        pd.testing.assert_frame_equal(result.to_frame(), pd.DataFrame(table), check_dtype=False)


def test_batches_keep_their_keys_tables_and_errors(stored):
    for name, batch in stored["batches"].items():
        text, table = stored["printed"][name]
        assert repr(batch) == text
        pd.testing.assert_frame_equal(batch.to_frame(), pd.DataFrame(table), check_dtype=False)
    assert "pass sigma" in str(stored["batches"]["failed"].errors["flat"])


@any_noise
def test_tests_detectors_and_noise_models_still_run(stored):
    stored["inferences"]["unfitted"].fit(stored["signal"])
    for name, inference in stored["inferences"].items():
        assert inference.infer(pen=10).summary() == stored["printed"][name]
    assert stored["detectors"]["fitted"].predict(10) == [15, 23, 30]
    assert stored["detectors"]["unfitted"].fit_predict(np.repeat([0, 1], [2, 8]), 1) == [3, 10]
    assert stored["ar"] == AR([0.5, 0.2], [1, 2])


def test_pickles_name_no_module_that_may_move(stored):
    texts = {str(argument) for _, argument, _ in pickletools.genops(pickle.dumps(stored))}
    named = {text.partition(".")[2] for text in texts if text.startswith("ruptures_si.")}
    assert named == {*MODULES, "_signal"} - {"exceptions", "simultaneous"}


@pytest.mark.parametrize(("module", "names"), MODULES.items())
def test_public_names_keep_their_modules(module, names):
    assert getattr(ruptures_si, module).__all__ == names
    assert {getattr(ruptures_si, name).__module__ for name in names} == {f"ruptures_si.{module}"}
