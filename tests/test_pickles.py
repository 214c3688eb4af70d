"""What release 0.1.0 pickled opens whole, and new pickles name only modules that stay."""

import pickle
import pickletools
import re

import numpy as np
import pytest
from matplotlib import pyplot as plt

import ruptures_si
from ruptures_si import AR

from .helpers import any_noise, unpickled
from .result.reading import assert_has_columns, flat, numbers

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


def assert_says_as_much(printed, released):
    """Each number, each label of the table, and each clause of the method and the warnings."""
    assert numbers(released) <= numbers(printed)
    head, *rest = released.split("\n\n")
    for line in head.splitlines()[1:]:
        for clause in re.split("[,;] ", line.partition(":")[2]):
            assert flat(clause) in flat(printed)
    for part in rest:
        said = [part] if part.startswith("Warning") else re.findall("north|south|yes|no", part)
        assert all(flat(words) in flat(printed) for words in said)


def test_results_print_all_that_they_did(stored):
    for name, result in stored["results"].items():
        summary, _, table, regions = stored["printed"][name]
        assert_says_as_much(result.summary(), summary)
        assert_says_as_much(result._repr_html_(), summary)
        assert [region.tolist() for region in result.regions] == regions
        assert_has_columns(result.to_frame(), table)
        plt.close(result.plot()[0])


def test_batches_keep_their_keys_tables_and_errors(stored):
    for name, batch in stored["batches"].items():
        text, table = stored["printed"][name]
        assert_says_as_much(repr(batch), text.replace(" 1 tests", " 1 test"))
        assert_has_columns(batch.to_frame(), table)
        plt.close(batch.plot()[0])
    assert "pass sigma" in str(stored["batches"]["failed"].errors["flat"])


@any_noise
def test_tests_detectors_and_noise_models_still_run(stored):
    stored["inferences"]["unfitted"].fit(stored["signal"])
    for name, inference in stored["inferences"].items():
        assert_says_as_much(inference.infer(pen=10).summary(), stored["printed"][name])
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
