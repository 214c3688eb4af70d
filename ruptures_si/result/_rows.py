"""Some breakpoints of one result, as the text that tables, sentences and figures share."""

import math
from typing import Any, NamedTuple

import numpy as np

from .._runtime.arrays import Floats, Ints
from ._formats import format_number, format_percent, format_pvalue, p_equals
from ._frame import frame
from ._labels import Labels
from ._records import ConditionalRecord, Record, SimultaneousRecord, Verdicts
from ._terms import Quantity, quantities, scales


class Row(NamedTuple):
    number: int  # among all the result's breakpoints
    values: dict[str, Any]  # its row of `to_frame`
    term: Quantity  # the clearest
    scale: float  # of that term
    when: str
    location: str  # empty without one
    together: str  # "channels" or "coefficients", if it is significant only for all of those

    def side(self, name: str, digits: int = 3) -> str:
        """Write ``"before"`` or ``"after"``."""
        return format_term(self.values[name], self.term, self.scale, digits)

    def percent(self, digits: int = 3) -> str:
        percent = self.values["percent"]
        return "" if math.isnan(percent) else format_percent(percent, digits)

    @property
    def size(self) -> str:
        """The change in a few characters."""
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
    return format_number(value, scale, digits) + "%" * (term.in_percent and not term.is_level)


def clearest(log_pvalues: Floats, reject: Any, most: int) -> Ints:
    """Return their numbers: the significant ones first, and the smallest p-value first."""
    return np.lexsort((log_pvalues, ~reject))[:most]


def clearest_rows(record: Record, verdicts: Verdicts, most: int, labels: Labels) -> list[Row]:
    """Return the rows of the clearest breakpoints, in the order of time."""
    if not len(numbers := np.sort(clearest(record.log_pvalues, verdicts.reject, most))):
        return []
    if isinstance(record, ConditionalRecord):  # its intervals are dear
        table = frame([record.rows(numbers)], [verdicts.rows(numbers)])
    else:
        table = frame([record], [verdicts]).iloc[numbers]
    terms = {term.name: (term, scale) for term, scale in zip(quantities(record), scales(record))}
    rows = []
    for number, values in zip(numbers.tolist(), table.to_dict("records")):
        first, last = values.get("location_first", math.nan), values.get("location_last")
        location = "" if math.isnan(first) else labels.between(int(first), int(last))
        term, scale = terms[values.get("term", "mean")]
        when, together = labels.at(values["bkp"]), _together(record, number, values)
        rows.append(Row(number, values, term, scale, when, location, together))
    return rows


def _together(record: Record, number: int, values: dict[str, Any]) -> str:
    if not isinstance(record, SimultaneousRecord):
        return ""
    if record.changed[number].endswith("the channels together"):
        return "channels"
    term = record.terms[record.lead[number]]
    unsure = values["ci_lower"] <= term.is_ratio <= values["ci_upper"]
    return "coefficients" if term.dof > 1 and unsure else ""
