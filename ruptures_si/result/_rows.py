"""Some breakpoints of one result, as the text that tables, sentences and figures share."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._formats import format_number, format_percent, format_pvalue, p_equals, per_unit
from ._frame import frame
from ._labels import Labels
from ._outcome import is_dated
from ._places import is_unconfirmed, likeliest
from ._records import ConditionalRecord, Record, SimultaneousRecord, Verdicts
from ._terms import Quantity, as_percent, quantities, scales

_CLEAR = 3  # standard errors, beyond which a term that was not tested alone is said to have moved


class Row(NamedTuple):
    number: int  # among all the result's breakpoints
    values: dict[str, Any]  # its row of `to_frame`
    term: Quantity  # the clearest
    scale: float  # of that term
    when: str
    location: str  # empty without one
    together: str  # "channels" or "coefficients", if it is significant only for all of those
    likeliest: str  # the place to name instead of `when`, if the data do not single that out
    is_lead: bool = True  # or else `told` has put another term in the place of the clearest
    is_noise: bool = False  # that term has not clearly moved

    def side(self, name: str, digits: int = 3) -> str:
        """Write ``"before"`` or ``"after"``."""
        return format_term(self.values[name], self.term, self.scale, digits)

    def percent(self, digits: int = 3) -> str:
        percent = self.values["percent"]
        return "" if math.isnan(percent) else format_percent(percent, digits)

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
        steps, unit = self.term.step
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

    @property
    def is_misplaced(self) -> bool:
        """A significant breakpoint vouches for its window, not for its own place."""
        first, last = (self.values.get(f"location_{end}", math.nan) for end in ("first", "last"))
        return bool(self.values["bkp"] < first or self.values["bkp"] > last)


def format_term(value: float, term: Quantity, scale: float, digits: int = 3) -> str:
    if term.in_percent and term.is_level:  # a small level is known as well as a large, in per cent
        scale = min(scale, value)
    return format_number(value, scale, digits) + "%" * (term.in_percent and not term.is_level)


def clearest(log_pvalues: Floats, reject: Any, most: int) -> Ints:
    """Return their numbers: the significant ones first, and the smallest p-value first."""
    return np.lexsort((log_pvalues, ~reject))[:most]


def clearest_rows(record: Record, verdicts: Verdicts, most: int, labels: Labels) -> list[Row]:
    """Return the rows of the clearest breakpoints, in the order of time."""
    numbers = np.sort(clearest(record.log_pvalues, verdicts.reject, most))
    return rows_of(record, verdicts, numbers, labels)


def rows_of(record: Record, verdicts: Verdicts, numbers: Ints, labels: Labels) -> list[Row]:
    """Return the rows of some breakpoints, given their ascending numbers."""
    if not len(numbers):
        return []
    if isinstance(record, ConditionalRecord):  # its intervals are dear
        table = frame([record.rows(numbers)], [verdicts.rows(numbers)])
    else:
        table = frame([record], [verdicts]).iloc[numbers]
    terms = {term.name: (term, scale) for term, scale in zip(quantities(record), scales(record))}
    rows = []
    for number, values in zip(numbers.tolist(), table.to_dict("records")):
        first, last = values.get("location_first", math.nan), values.get("location_last")
        has_none = math.isnan(first) or is_dated(record)
        location = "" if has_none else labels.between(int(first), int(last))
        term, scale = terms[values.get("term", "mean")]
        when, together = labels.at(values["bkp"]), _together(record, number, values)
        instead = ""
        if location and is_unconfirmed(record, number, first, last):
            instead = labels.at(int(record.signal.original(np.array(likeliest(record, number)))))
        rows.append(Row(number, values, term, scale, when, location, together, instead))
    return rows


def told(record: Record, row: Row) -> list[Row]:
    """Return the row for each term that tells its change, the clearer first.

    That is its clearest term, except in a regression, whose constant is the response at regressors
    of zero. There it is the response at their means, and another coefficient if that moved.
    """
    terms, number = quantities(record), row.number
    if not isinstance(record, SimultaneousRecord) or terms[-1].kind != "centred":
        return [row]
    shifts = record.after[number] - record.before[number]
    z = np.nan_to_num(np.abs(shifts) / record.std_errors[number])
    slopes = [k for k, term in enumerate(terms[:-1]) if term.subject != terms[-1].subject]
    columns = [len(terms) - 1] * bool(np.isfinite(shifts[-1]))
    if slopes and (z[best := max(slopes, key=z.__getitem__)] >= _CLEAR or z[-1] < _CLEAR):
        columns.append(best)

    def of(column: int) -> Row:
        if terms[column] == row.term:
            return row
        before, after = record.before[number, column], record.after[number, column]
        own = {"before": before, "after": after, "shift": after - before, "percent": math.nan}
        return row._replace(
            values=row.values | own,
            term=terms[column],
            scale=scales(record)[column],
            is_lead=False,
            is_noise=bool(z[column] < min(_CLEAR, z[columns].max())),
        )

    return [of(column) for column in sorted(columns, key=lambda k: -z[k])] or [row]


def _together(record: Record, number: int, values: dict[str, Any]) -> str:
    if not isinstance(record, SimultaneousRecord):
        return ""
    if record.changed[number].endswith("the channels together"):
        return "channels"
    term = record.terms[record.lead[number]]
    unsure = values["ci_lower"] <= term.is_ratio <= values["ci_upper"]
    return "coefficients" if term.dof > 1 and unsure else ""
