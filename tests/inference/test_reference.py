import numpy as np
import pytest
import ruptures as rpt

from ruptures_si import AR, Pelt, SelectiveInference

from ..helpers import any_noise, ar1_matrix, assert_region_equals, infer, nile_flows, reference

pytestmark = any_noise


@pytest.mark.parametrize("as_matrix", [False, True])
@pytest.mark.parametrize("case", reference("optimal"))
def test_optimal_segmentations_match_high_precision_values(case, as_matrix):
    noise = {"cov": AR([case["ar1"]], case["sigma"])} if case["ar1"] else {"sigma": case["sigma"]}
    if as_matrix:
        noise = {"cov": case["sigma"] ** 2 * ar1_matrix(len(case["signal"]), case["ar1"])}
    search = {key: case[key] for key in ("min_size", "jump", "n_bkps", "pen")}
    result = infer(case["signal"], **search, **noise)
    assert result.bkps == case["bkps"]
    np.testing.assert_allclose(result.statistic, case["statistic"], rtol=1e-10)
    np.testing.assert_allclose(result.log_pvalues, case["log_pvalues"], rtol=1e-6)
    for k, region in enumerate(case["regions"]):
        region = np.array(region, dtype=float)
        assert_region_equals(result, k, np.where(np.isnan(region), [-np.inf, np.inf], region), 1e-8)


@pytest.mark.parametrize("case", reference("window_and_binseg"))
def test_window_and_binseg_match_changepoint_inference(case):
    detector = {"Pelt": Pelt, "Binseg": rpt.Binseg}[case["detector"]](min_size=1, jump=1)
    inference = SelectiveInference(detector, sigma=1, window=case["window"])
    result = inference.fit(case["signal"]).infer(case["n_bkps"], case["pen"])
    assert result.bkps == case["bkps"]
    np.testing.assert_allclose(result.pvalues, case["pvalues"], rtol=1e-6)


def test_the_nile_changed_in_1899():
    result = SelectiveInference(rpt.Dynp(jump=1), sigma=125).fit(nile_flows()).infer(n_bkps=1)
    assert result.significant_bkps == [28, 100]
    assert result.to_frame()["label"].tolist() == [1899]
    assert result.statistic == pytest.approx([-247.78], abs=0.005)
    assert result.pvalues == pytest.approx([7.069e-17], rel=1e-4, abs=0)


def test_a_window_restores_the_power_that_a_false_neighbour_takes():
    default, windowed = (infer(nile_flows(), n_bkps=3, sigma=125, window=h) for h in (None, 20))
    row = default.bkps.index(28)
    assert default.pvalues[row] == pytest.approx(0.238, abs=5e-4)
    assert 1.5e-8 < windowed.pvalues[row] < 2.5e-8
