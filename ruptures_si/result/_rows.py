"""Some breakpoints of one result, as the text that tables, sentences and figures share."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._findings import Term, as_percent
from ._formats import format_number, format_percent, format_pvalue, p_equals, per_unit
from ._frame import columns
from ._intervals import effect_intervals
from ._labels import Labels
from ._places import is_unconfirmed, likeliest
from ._records import Record, Verdicts

_FINEST = 1e-5  # of a change; a smaller error is rounding
_CLEAR = 3  # standard errors, beyond which a term that was not tested alone is said to have moved


class Row(NamedTuple):
    number: int  # among all the result's breakpoints
    values: dict[str, Any]  # its row of `to_frame`
    term: Term  # the clearest
    scale: float  # of that term
    when: str
    location: str  # empty without one
    together: str  # "channels" or "coefficients", if it is significant only for all of those
    likeliest: str  # the place to name instead of `when`, if the data do not single that out
    step: tuple[float, str]  # as in `Setting`
    is_lead: bool = True  # or else `told` has put another term in the place of the clearest
    is_noise: bool = False  # that term has not clearly moved

    @property
    def shape(self) -> str:
        return str(self.values.get("shape", ""))

    def side(self, name: str, digits: int = 3) -> str:
        """Write ``"before"`` or ``"after"``."""
        return format_term(self.values[name], self.term, self.scale, digits)

    def percent(self, digits: int = 3) -> str:
        percent = self.values["percent"]
        is_from_nothing = not self.term.log and self.values["before"] < self.scale
        return "" if math.isnan(percent) or is_from_nothing else format_percent(percent, digits)

    @property
    def sides(self) -> str:
        """From what to what. A slope is in the calendar's unit, which is named."""
        if not self.term.is_slope:
            return f"{self.side('before', 2)} to {self.side('after', 2)}"
        slopes = np.array([self.values["before"], self.values["after"]])
        return self._slopes(*(np.log1p(slopes / 100) if self.term.log else slopes))

    @property
    def interval(self) -> str:
        """That of `size`, in per cent only on the logarithms."""
        ends = self.values["ci_lower"], self.values["ci_upper"]
        if self.term.is_slope:
            return self._slopes(*ends)
        if self.term.in_percent:
            return " to ".join(format_percent(end, 2) for end in as_percent(np.array(ends)))
        if self.term.is_ratio:
            return " to ".join(f"{end:#.3g}" for end in ends)
        return " to ".join(format_number(end, self.scale, 2, "+") for end in ends)

    @property
    def effect(self) -> str:
        """The change in the units of `interval`."""
        if self.term.is_ratio or self.term.is_slope or self.term.in_percent:
            return self.size
        return format_number(self.values["shift"], self.scale, 2, "+")

    def _slopes(self, *per_step: float) -> str:
        steps, unit = self.step
        slopes = np.array(per_step) * (steps if unit else 1)
        scale = self.scale * (steps if unit else 1)
        if self.term.log:  # compounded
            texts = [format_percent(percent, 2) for percent in as_percent(slopes)]
        else:
            texts = [format_number(slope, scale, 2, "+") for slope in slopes]
        return f"{' to '.join(texts)} {per_unit(unit)}"

    @property
    def size(self) -> str:
        """The change in a few characters."""
        if self.term.is_slope:
            return self._slopes(self.values["shift"])
        if self.term.is_ratio:
            return f"ratio {self.values['ratio']:#.3g}"
        return self.percent(2) or format_number(self.values["shift"], self.scale, 2, "+")

    @property
    def pvalue(self) -> str:
        """The p-value that decides, with its name."""
        own, corrected = self.values["pvalue"], self.values["pvalue_corrected"]
        if math.isclose(own, corrected, rel_tol=1e-9):
            return p_equals(format_pvalue(own, self.values["log_pvalue"]))
        return p_equals(format_pvalue(corrected), corrected=True)


def format_term(value: float, term: Term, scale: float, digits: int = 3) -> str:
    if term.in_percent and term.is_level:  # a small level is known as well as a large, in per cent
        scale = min(scale, value)
    return format_number(value, scale, digits) + "%" * (term.in_percent and not term.is_level)


def clearest(log_pvalues: Floats, reject: Any) -> Ints:
    """Return their numbers: the significant ones first, and the smallest p-value first."""
    return np.lexsort((log_pvalues, ~reject))


def scales(record: Record) -> list[float]:
    """Return a typical standard error of each term, in the units in which it is shown."""
    findings, found = record.findings, []
    for column, term in enumerate(findings.terms):
        before, after = term.in_units(
            np.array([findings.before[:, column], findings.after[:, column]])
        )
        shown = np.fmax(np.abs(before), np.abs(after))
        errors = findings.std_errors[:, column]
        if term.is_ratio or term.in_percent:  # its error is that of a logarithm
            errors = errors * (100 if term.is_slope else shown)
        # Without noise, or without an error, the change itself sets the digits.
        moves = np.abs(after - before)
        errors = np.where(np.isfinite(errors) & (errors > _FINEST * moves), errors, moves / 10)
        errors = np.fmin(errors, shown)
        found.append(float(np.median(errors[errors > 0])) if (errors > 0).any() else 0.0)
    return found


def rows_of(record: Record, verdicts: Verdicts, numbers: Ints, labels: Labels) -> list[Row]:
    """Return the rows of some breakpoints, given their ascending numbers."""
    findings, setting = record.findings, record.setting
    intervals = np.full((len(findings.cuts), 3), np.nan)
    intervals[numbers] = effect_intervals([record], verdicts.alpha, numbers)[0]
    table = columns(record, verdicts, intervals)
    typical = scales(record)
    rows = []
    for number in numbers.tolist():
        values = {name: column[number] for name, column in table.items()}
        first = values.get("location_first", math.nan)
        last = values.get("location_last", 0)
        location = instead = ""
        if not (math.isnan(first) or setting.dated):
            location = labels.between(int(first), int(last))
            if not setting.searched and is_unconfirmed(record, number, first, last):
                instead = labels.at(record.signal.rows[likeliest(record, number)])
        lead = findings.lead[number]
        when = labels.at(values["bkp"])
        together = _together(record, number, values)
        rows.append(
            Row(
                number,
                values,
                findings.terms[lead],
                typical[lead],
                when,
                location,
                together,
                instead,
                setting.step,
            )
        )
    return rows


def told(record: Record, row: Row) -> list[Row]:
    """Return the row for each term that tells its change, the clearer first.

    That is its clearest term, except in a regression, whose constant is the response at regressors
    of zero. There it is the response at their means, and another coefficient if that moved.
    """
    findings, number = record.findings, row.number
    terms = findings.terms
    if terms[-1].quantity != "centred":
        return [row]
    shifts = findings.shift[number]
    z = np.nan_to_num(np.abs(shifts) / findings.std_errors[number])
    slopes = [k for k, term in enumerate(terms[:-1]) if term.subject != terms[-1].subject]
    shown = [len(terms) - 1] * bool(np.isfinite(shifts[-1]))
    if slopes and (z[best := max(slopes, key=z.__getitem__)] >= _CLEAR or z[-1] < _CLEAR):
        shown.append(best)

    def of(column: int) -> Row:
        if terms[column] == row.term:
            return row
        before, after = findings.before[number, column], findings.after[number, column]
        own = {"before": before, "after": after, "shift": after - before, "percent": math.nan}
        return row._replace(
            values=row.values | own,
            term=terms[column],
            scale=scales(record)[column],
            is_lead=False,
            is_noise=bool(z[column] < min(_CLEAR, z[shown].max())),
        )

    return [of(column) for column in sorted(shown, key=lambda k: -z[k])] or [row]


def _together(record: Record, number: int, values: dict[str, Any]) -> str:
    findings = record.findings
    if findings.is_joint[number]:
        return "channels"
    calibration = findings.calibrations[number]
    is_unsure = values["ci_lower"] <= 0 <= values["ci_upper"]
    return "coefficients" if calibration and calibration.dof > 1 and is_unsure else ""
