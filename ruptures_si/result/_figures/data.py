"""The samples of one channel and their fit, in the data's units."""

from typing import Any

import numpy as np

from ..._runtime.arrays import Floats, Ints
from ...detectors._segments import segment_means
from .. import _outcome
from .._records import Record, SimultaneousRecord, Verdicts
from .._terms import explained
from .axis import Axis, outline
from .style import MARGINS, data_colour, ink, line_width
from .without import counterfactual, draw_counterfactual

_DOT = 24  # square points, for a sample of high weight
_ROOMY = 500  # dots; more are made smaller
_DENSE = 2000  # samples; the cycles of a longer fit merge, and would hide the data
_OVERSHOOT = 0.05  # of the data's range
_BULK = np.array([0.03, 0.97])  # the quantiles, by weight, that always stay on the scale
_FLATTENING = 5  # outliers that stretch the scale so many times are left off it


def draw_data(
    panel: Any, record: Record, verdicts: Verdicts, axis: Axis, channel: int, adjusted: bool
) -> None:
    test = record if isinstance(record, SimultaneousRecord) else None
    values, name = record.signal.values[:, channel], "signal"
    log = test is not None and test.setting.log
    (part, part_name), without = explained(record, channel), counterfactual(record, channel)
    if adjusted and part is not None:
        values = values / np.exp(part) if log else values - part
        without = None if without is None else without - part[:, None]
        part, name = None, f"signal without its {part_name}"
    in_units: Any = np.exp if log else np.asarray
    fitted, on_scale = _fit(record, verdicts, channel), values
    weights = record.signal.weights
    if test is not None:
        curve = values[:0] if fitted is None else in_units(fitted[0])
        on_scale = _without_outliers(values, weights, curve)
    _draw_samples(panel, axis, on_scale, weights, name)
    if len(beyond := np.flatnonzero(on_scale != values)):
        beyond = beyond[outline(values[beyond])]
        look = {"color": data_colour(), "mec": ink(), "mew": 0.5, "label": "off the scale"}
        panel.plot(axis.kept[beyond], on_scale[beyond], "d", ms=4 if weights is None else 2, **look)
    panel.margins(**MARGINS)
    if without is not None:
        draw_counterfactual(panel, axis, in_units(without))
        return
    if fitted is None:
        return
    (fit, spread), changes = fitted, record.cuts[verdicts.reject]
    if test is not None and test.wording.change == "jump":  # each is fitted at its best place
        changes = np.union1d(changes, test.places.places[test.places.drops == 0])
    whole, steps = fit if part is None else fit + part, _steps(fit, changes)
    if test is not None and test.wording.change == "bend":  # its line stays joined
        steps = steps[:0]
    name = "segment means" if test is None else test.wording.curve

    def line(curve: Floats) -> tuple[Floats, Floats]:
        across, heights = axis.line(in_units(curve), steps)
        if part is not None:  # an adjusted fit may lie where no sample does, and flatten them all
            beyond = np.abs(heights - np.clip(heights, on_scale.min(), on_scale.max()))
            heights[beyond > _OVERSHOOT * np.ptp(on_scale)] = np.nan
        return across, heights

    panel.plot(*line(fit), color=ink(), label=name, zorder=4)
    if part is not None:
        thin = {"color": ink(), "lw": line_width(0.3), "alpha": 0.7 if len(fit) < _DENSE else 0.25}
        panel.plot(*line(whole), label=f"with the {part_name}", **thin)
    if spread is not None:
        band = in_units(whole[:, None] + np.outer(spread, [-2, 2]))
        across, ends = axis.line(band, np.union1d(steps, _steps(spread, changes)))
        panel.fill_between(across, *ends.T, color=ink(), alpha=0.15, lw=0)


def _draw_samples(
    panel: Any, axis: Axis, values: Floats, weights: Floats | None, name: str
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
    values = record.signal.values[:, channel]
    if _outcome.obstacle(record, verdicts):
        return None
    if not isinstance(record, SimultaneousRecord):
        edges = np.array([0, *record.cuts, len(values)])
        return segment_means(values, edges).repeat(np.diff(edges)), None
    # A flat fit would deny a change that no breakpoint marks, and steps would claim those that
    # a correction across series does not keep.
    has_steps = len(record.places.rows) > 0
    if not verdicts.reject.any() and (has_steps or _outcome.series_changes(verdicts)):
        return None
    (positions, fit, spreads), samples = record.curve, np.arange(len(values))
    spread = np.interp(samples, positions, spreads[:, channel]) if spreads.size else None
    return np.interp(samples, positions, fit[:, channel]), spread


def _steps(fit: Floats, changes: Ints) -> Ints:
    """Return where a fit is vertical: wherever a flat one moves, or else at the changes."""
    moves = np.flatnonzero(np.diff(fit)) + 1
    return moves if 2 * len(moves) < len(fit) else changes


def _without_outliers(values: Floats, weights: Floats | None, fit: Floats) -> Floats:
    """Bring those that would flatten the rest back to the edge of the scale."""
    if weights is None:
        bulk = np.quantile(values, _BULK)
    else:
        order = values.argsort()
        shares = np.cumsum(weights[order] / weights.max())
        bulk = values[order[shares.searchsorted(shares[-1] * _BULK)]]
    low, high = fit.min(initial=bulk[0]), fit.max(initial=bulk[1])
    if not 0 < _FLATTENING * (high - low) < np.ptp(values):
        return values
    return np.clip(values, low - (high - low) / 2, high + (high - low) / 2)
