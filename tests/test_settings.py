import inspect

import numpy as np
import pytest
import ruptures as rpt

from ruptures_si import AR, Dynp, Pelt, SelectiveInference, SimultaneousInference

from .helpers import steps, unpickled

PRINTED = {
    "Pelt(min_size=2, jump=5)": Pelt(),
    "Dynp(custom_cost=CostL2(), min_size=1, jump=1)": Dynp("l2", rpt.costs.CostL2(), 0, 1.0),
    "SimultaneousInference()": SimultaneousInference(),
    "SimultaneousInference(change='trend', alpha=0.01)": SimultaneousInference(
        change="trend", alpha=0.01
    ),
    "SelectiveInference(estimator=Pelt(min_size=2, jump=1), sigma=[1, 2])": SelectiveInference(
        Pelt(jump=1), sigma=[1, 2]
    ),
    "SimultaneousInference(estimator=ruptures.Pelt(model='rbf', min_size=2, jump=5))": (
        SimultaneousInference(rpt.Pelt("rbf"))
    ),
    "SimultaneousInference(estimator=ruptures.KernelCPD(kernel='linear', min_size=2, jump=1))": (
        SimultaneousInference(rpt.KernelCPD())
    ),
    "SimultaneousInference(cov=<array of shape (9, 9)>)": SimultaneousInference(cov=np.eye(9)),
    f"SimultaneousInference(cov={AR([0.5], 1)})": SimultaneousInference(cov=AR([0.5], 1)),
}


@pytest.mark.parametrize(("text", "estimator"), PRINTED.items())
def test_settings_are_printed_and_rebuild_the_object_untouched(text, estimator):
    settings = estimator.get_params(deep=False)
    assert list(settings) == list(inspect.signature(type(estimator)).parameters)
    again = type(estimator)(**settings)
    assert repr(estimator) == repr(again) == text
    assert all(again.get_params()[name] is value for name, value in settings.items())


@pytest.mark.parametrize(("text", "estimator"), PRINTED.items())
def test_scikit_learn_clones_it(text, estimator):
    assert repr(pytest.importorskip("sklearn.base").clone(estimator)) == text


def test_settings_can_be_changed_also_within_the_estimator():
    inference = SelectiveInference(Pelt(), sigma=1).fit(steps([0, 4], 23))
    assert inference.set_params(estimator__jump=1, alpha=0.01) is inference
    assert inference.get_params()["estimator__jump"] == 1
    result = inference.infer(pen=10)
    assert (result.bkps, inference.alpha) == ([23, 46], 0.01)


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"alfa": 0.1}, "no setting 'alfa'; it has estimator, "),
        ({"sigma": 1, "alpha": 5}, "alpha must lie"),
        ({"sigma": 1, "estimator__jump": 1}, "has no set_params.*pass a new one"),
    ],
)
def test_a_bad_setting_is_refused_and_changes_nothing(settings, message):
    inference = SimultaneousInference(rpt.Pelt())
    before = inference.get_params()
    with pytest.raises(ValueError, match=message):
        inference.set_params(**settings)
    assert inference.get_params() == before


def test_objects_from_the_first_release_have_all_settings():
    stored = unpickled("release_0_1_0")
    for old in (*stored["inferences"].values(), *stored["detectors"].values()):
        assert repr(type(old)(**old.get_params(deep=False))) == repr(old.set_params())


@pytest.mark.parametrize("estimator", [Pelt(), SimultaneousInference(), SelectiveInference(Pelt())])
def test_scikit_learn_reads_its_tags_and_sees_whether_it_is_fitted(estimator):
    pytest.importorskip("sklearn", minversion="1.6")
    from sklearn.exceptions import NotFittedError
    from sklearn.utils import get_tags, validation

    assert not get_tags(estimator).target_tags.required
    with pytest.raises(NotFittedError):
        validation.check_is_fitted(estimator)
    validation.check_is_fitted(estimator.fit(steps([0], 30)))
