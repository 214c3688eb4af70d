"""A signal as the sum of the parts of its fit."""

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats
from ..background._clock import times_of
from ._places import best_places
from ._records import Record, Verdicts


@np.errstate(all="ignore")  # fill values overflow
def parts_of(record: Record, verdicts: Verdicts) -> dict[str, Floats]:
    """Return each as (kept samples, channels), on the tested scale."""
    fit = record.curve.at_samples(record.curve.values)
    changes = _changes(record, verdicts, fit)
    nothing = np.zeros(fit.shape)
    season = nothing if record.season is None else record.season
    covariates = nothing if record.covariates is None else record.covariates.fitted
    return {
        "background": fit - changes,
        "season": season,
        "covariates": covariates,
        "changes": changes,
        "residual": record.tested - fit - season - covariates,
    }


def components(record: Record, verdicts: Verdicts) -> pd.DataFrame:
    signal = record.signal
    count = len(signal.labels)
    parts = parts_of(record, verdicts)
    cells = (signal.rows[:, None] * count + np.arange(count)).ravel()
    table = pd.DataFrame({name: part.ravel() for name, part in parts.items()}, cells)
    table = table.reindex(range(signal.whole_length * count))
    table["outlier"] = table.index.isin(
        [] if record.outliers is None else cells[record.outliers.ravel()]
    )
    index = pd.RangeIndex(signal.whole_length) if signal.index is None else signal.index
    if count > 1:
        levels = index.to_flat_index(), signal.labels
        index = pd.MultiIndex.from_product(levels, names=[index.name, "channel"])
    return table.set_axis(index)


def _changes(record: Record, verdicts: Verdicts, fit: Floats) -> Floats:
    """Add up the moves of the rows that are significant, or that the fit has in any case."""
    findings, setting = record.findings, record.setting
    moves = np.zeros(fit.shape)
    if setting.wording.change in ("regression", "ar"):  # their changes have no shape in time
        return moves
    turns = np.zeros(fit.shape)
    for row in np.flatnonzero(verdicts.reject | setting.dated | bool(setting.procedure)).tolist():
        cut = findings.cuts[row]
        places = best_places(record, row)
        if not findings.by_model[row]:
            at = np.append(places, cut)
            moves[at] = fit[at] - fit[at - 1]
        for term, shift in zip(findings.terms, np.nan_to_num(findings.shift[row])):
            if term.is_slope:
                turns[cut, term.channel] = shift
            elif term.is_level and findings.by_model[row]:
                first = last = findings.locations[row].best
                if findings.shapes[row] == "ramp":
                    first = places.min()
                    last = places.max()
                is_own = setting.dated or findings.channels_moved[row, term.channel]
                moves[first : last + 1, term.channel] += is_own * shift / (last + 1 - first)
    if turns.any():
        moves[1:] += np.cumsum(turns, axis=0)[:-1] * np.diff(times_of(record.signal))[:, None]
    return np.cumsum(moves, axis=0)
