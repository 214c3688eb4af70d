"""The samples of one channel and their fit, in the data's units."""

from typing import Any

import numpy as np

from ..._runtime.arrays import Floats, Ints
from .. import _outcome
from .._intervals import place_intervals
from .._places import best_places
from .._records import Record, Verdicts
from .axis import TimeAxis, outline
from .effect import draw_forecast, forecast_of
from .style import data_colour, ink, line_width

_DOT = 24  # square points, for a sample of high weight
_ROOMY = 500  # dots; more are made smaller
_DENSE = 2000  # samples; the cycles of a longer fit merge, and would hide the data
_OVERSHOOT, _ROUNDING = 0.05, 1e-6  # of the data's range
_BULK = np.array([0.03, 0.97])  # the quantiles, by weight, that always stay on the scale
_FLATTENING = 5  # outliers that stretch the scale so many times are left off it


def draw_data(
    panel: Any, record: Record, verdicts: Verdicts, axis: TimeAxis, channel: int, adjusted: bool
) -> None:
    findings, log = record.findings, record.setting.log
    values, name = record.signal.values[:, channel], "signal"
    part, part_name = record.explained
    part = None if part is None else part[:, channel]
    forecast = forecast_of(record, channel)
    if adjusted and part is not None:
        values = values / np.exp(part) if log else values - part
        forecast = forecast / np.exp(part[:, None]) if log else forecast - part[:, None]
        part, name = None, f"signal without its {part_name}"
    in_units: Any = np.exp if log else np.asarray
    fitted = _fit(record, verdicts, channel)
    on_scale = values
    weights = record.signal.weights
    if record.setting.simulated and not record.effects:  # those, and a Gaussian noise, have none
        curve = values[:0] if fitted is None else in_units(fitted[0])
        on_scale = _without_outliers(values, weights, curve)
    _draw_samples(panel, axis, on_scale, weights, name)
    if len(beyond := np.flatnonzero(on_scale != values)):
        beyond = beyond[outline(values[beyond])]
        look = {"color": data_colour(), "mec": ink(), "mew": 0.5, "label": "off the scale"}
        panel.plot(axis.kept[beyond], on_scale[beyond], "d", ms=4 if weights is None else 2, **look)
    if record.effects or record.without is not None:
        draw_forecast(panel, axis, forecast, "forecast" if record.effects else "without the change")
        return
    if fitted is None:
        return
    fit, spread = fitted
    is_sharp = verdicts.reject & (findings.shapes != "ramp") & (findings.shapes != "shift")
    # The model fits each change at its best place.
    modelled = np.flatnonzero(findings.by_model & is_sharp).tolist()
    changes = np.concatenate([findings.cuts[is_sharp], *(best_places(record, k) for k in modelled)])
    whole = fit if part is None else fit + part
    steps = changes[:0] if findings.has_corners else _steps(fit, changes)

    def line(curve: Floats) -> tuple[Floats, Floats]:
        across, heights = axis.line(in_units(curve), steps)
        if part is not None:  # an adjusted fit may lie where no sample does, and flatten them all
            beyond = np.abs(heights - np.clip(heights, on_scale.min(), on_scale.max()))
            heights[beyond > _OVERSHOOT * np.ptp(on_scale)] = np.nan
        return across, heights

    panel.plot(*line(fit), color=ink(), label=record.setting.wording.curve, zorder=4)
    if part is not None:
        thin = {"color": ink(), "lw": line_width(0.3), "alpha": 0.7 if len(fit) < _DENSE else 0.25}
        panel.plot(*line(whole), label=f"with the {part_name}", **thin)
    if spread is not None:
        band = in_units(whole[:, None] + np.outer(spread, [-2, 2]))
        across, ends = axis.line(band, np.union1d(steps, _steps(spread, changes)))
        panel.fill_between(across, *ends.T, color=ink(), alpha=0.15, lw=0)


def _draw_samples(
    panel: Any, axis: TimeAxis, values: Floats, weights: Floats | None, name: str
) -> None:
    look = {"color": data_colour(), "alpha": 0.65}
    if weights is None:
        panel.plot(*axis.line(values), lw=line_width(0.65), label=name, **look)
        if len(alone := axis.alone()):
            panel.plot(axis.kept[alone], values[alone], ".", ms=line_width(2), **look)
        return
    shown = np.union1d(outline(values), outline(weights))
    shares = np.minimum(weights[shown] / np.quantile(weights, 0.95), 3)
    areas = (2 + _DOT * shares) * min(_ROOMY / len(shown), 1) ** 0.5
    name += " (larger dots count more)"
    panel.scatter(axis.kept[shown], values[shown], areas, lw=0, label=name, **look)


def _fit(record: Record, verdicts: Verdicts, channel: int) -> tuple[Floats, Floats | None] | None:
    """Return the fit and its spread per sample, or nothing if that would belie the verdict."""
    # A flat fit would deny a change that no breakpoint marks, and steps would claim those that
    # a correction across series does not keep.
    has_steps = any(record.findings.locations)
    is_belied = not verdicts.reject.any() and (has_steps or verdicts.series_reject)
    if is_belied or _outcome.obstacle(record, verdicts):
        return None
    curve = record.curve
    spread = curve.at_samples(curve.spreads[:, [channel]])[:, 0] if curve.spreads.size else None
    fit = curve.at_samples(curve.values[:, [channel]])[:, 0]
    is_shift = verdicts.reject & (record.findings.shapes == "shift")
    ranges = place_intervals(record, is_shift, verdicts.alpha)[is_shift]
    for first, last in record.signal.rows.searchsorted(ranges):
        fit[first - 1 : last + 1] = np.linspace(fit[first - 1], fit[last], last + 2 - first)
    return fit, spread


def _steps(fit: Floats, changes: Ints) -> Ints:
    """Return where a fit is vertical: at the changes, and wherever a flat one moves."""
    moves = np.abs(np.diff(fit, prepend=fit[0], append=fit[-1])) > _ROUNDING * np.ptp(fit)
    return np.union1d(changes, np.flatnonzero(moves[1:-1] & ~moves[:-2] & ~moves[2:]) + 1)


def _without_outliers(values: Floats, weights: Floats | None, fit: Floats) -> Floats:
    """Bring those that would flatten the rest back to the edge of the scale."""
    if weights is None:
        bulk = np.quantile(values, _BULK)
    else:
        order = values.argsort()
        shares = np.cumsum(weights[order] / weights.max())
        bulk = values[order[shares.searchsorted(shares[-1] * _BULK)]]
    low = fit.min(initial=bulk[0])
    high = fit.max(initial=bulk[1])
    if not 0 < _FLATTENING * (high - low) < np.ptp(values):
        return values
    return np.clip(values, low - (high - low) / 2, high + (high - low) / 2)
