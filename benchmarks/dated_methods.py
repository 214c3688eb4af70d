"""Tests of a change at a known date. Each gives a p-value for each of its kinds of error."""

import numpy as np
import pandas as pd
import statsmodels.api as sm

from ruptures_si import SimultaneousInference

from .m3 import ramp


def our_effect(series, place, period, controls=None):
    test = SimultaneousInference(log=True).fit(series, covariates=controls)
    return test.infer(at=series.index[place]).pvalues


def causal_impact(series, place, period, controls=None):
    """Give it a season and a free variance of the level, without a line in time and with one.

    It cannot fit more controls than samples, so it gets their mean. Its p-value is one-sided.
    """
    from causalimpact import CausalImpact

    data = pd.DataFrame({0: _logs(series)})
    if controls is not None:
        data[1] = controls.mean(axis=1).to_numpy()
    with_line = data.copy()
    with_line[data.shape[1]] = np.arange(len(data), dtype=float)
    periods = [0, int(place) - 1], [int(place), len(data) - 1]
    seasons = [{"period": period}] if period else []
    np.random.seed(0)  # noqa: NPY002 (it draws from the global generator)
    impacts = [
        CausalImpact(one, *periods, nseasons=seasons, prior_level_sd=None)
        for one in (data, with_line)
    ]
    return [min(2 * impact.p_value, 1) for impact in impacts]


def our_step(series, place, period):
    test = SimultaneousInference(change="jump", log=True)
    return test.fit(series).infer(at=series.index[place]).pvalues


def our_bend(series, place, period):
    test = SimultaneousInference(change="bend", log=True)
    return test.fit(series).infer(at=series.index[place]).pvalues


def segmented_step(series, place, period):
    length = len(series)
    return _newey_west(series, period, _step(length, place), ramp(length, place))


def segmented_bend(series, place, period):
    return _newey_west(series, period, ramp(len(series), place))


def structural(series, place, period):
    model = sm.tsa.UnobservedComponents(
        _logs(series), "local linear trend", seasonal=period, exog=_step(len(series), place)
    )
    return _by_default_and_hessian(model, "beta.x1")


def airline(series, place, period):
    model = sm.tsa.SARIMAX(
        _logs(series),
        exog=_step(len(series), place),
        order=(0, 1, 1),
        seasonal_order=(0, 1, 1, period),
        simple_differencing=True,
    )
    return _by_default_and_hessian(model, "x1")


def _logs(series):
    return np.log(series.to_numpy())


def _step(length, place):
    return (np.arange(length) >= place).astype(float)


def _newey_west(series, period, tested, *others):
    times = np.arange(len(series))
    design = np.column_stack([tested, *others, times, np.eye(period)[times % period]])
    lags = int(4 * (len(series) / 100) ** (2 / 9))  # the usual rule of thumb
    errors = {"maxlags": lags, "use_correction": True}
    fit = sm.OLS(_logs(series), design).fit(cov_type="HAC", cov_kwds=errors, use_t=True)
    return fit.pvalues[:1]


def _by_default_and_hessian(model, parameter):
    fit = model.fit(disp=False)
    column = model.param_names.index(parameter)
    return [fit.pvalues[column], model.smooth(fit.params, cov_type="approx").pvalues[column]]
