"""What the results of all tests share."""

from abc import abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Generic, NoReturn, TypeVar

import numpy as np
import pandas as pd

from .._runtime.arrays import Bools, Floats, Ints
from ._layout import Page, as_html, as_text, headline
from ._records import Record, Verdicts
from ._stored import Stored

_Record = TypeVar("_Record", bound=Record)
_Self = TypeVar("_Self", bound="Result[Any]")


class Result(Generic[_Record]):
    """An immutable record with its verdicts. A subclass adds its table and its stored format."""

    _TEST: ClassVar[str]  # as a title names it
    _CALLED: ClassVar[str]  # as an error names the class
    _record: _Record
    _verdicts: Verdicts

    @classmethod
    def _of(cls: type[_Self], record: Record, verdicts: Verdicts) -> _Self:
        result = cls.__new__(cls)
        result.__dict__.update(_record=record, _verdicts=verdicts)
        return result

    @abstractmethod
    def _store(self) -> Stored:
        """Return the stored format."""

    @staticmethod
    @abstractmethod
    def _load(stored: Stored) -> tuple[_Record, Verdicts]:
        """Read the stored format."""

    @staticmethod
    @abstractmethod
    def _frame(results: Sequence[Any]) -> pd.DataFrame:
        """Return one table with a row for each breakpoint of several results of this class."""

    @abstractmethod
    def _fields(self) -> dict[str, str]:
        """Return the lines above the table by name. A batch shows "Test" and "Correction"."""

    @abstractmethod
    def _table(self, brief: bool) -> tuple[dict[str, list[str]], list[str]]:
        """Return the columns as strings, and the lines below them, if there are breakpoints."""

    def __getstate__(self) -> Stored:
        return self._store()

    def __setstate__(self, state: Stored) -> None:
        record, verdicts = self._load(state)
        self.__dict__.update(_record=record, _verdicts=verdicts)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError(f"{self._CALLED} is immutable, so {name} cannot be set")

    def __delattr__(self, name: str) -> NoReturn:
        raise AttributeError(f"{self._CALLED} is immutable, so {name} cannot be deleted")

    @property
    def bkps(self) -> list[int]:
        """The tested breakpoints, followed by the signal's length."""
        return self._with_length(self._record.cuts)

    @property
    def significant_bkps(self) -> list[int]:
        """The breakpoints where `reject` is true, followed by the signal's length."""
        return self._with_length(self._record.cuts[self.reject])

    @property
    def shift(self) -> Floats:
        """The mean after less the mean before, of shape ``(n_breakpoints, n_channels)``."""
        return read_only(self._record.shift)

    @property
    def pvalues(self) -> Floats:
        """The test's two-sided p-values, before the chosen ``correction``."""
        return read_only(np.exp(self.log_pvalues))

    @property
    def log_pvalues(self) -> Floats:
        """The natural logarithms of `pvalues`, which stay finite where those underflow."""
        return read_only(self._record.log_pvalues)

    @property
    def pvalues_corrected(self) -> Floats:
        """`pvalues` after the correction for multiple testing."""
        return read_only(self._verdicts.pvalues_corrected)

    @property
    def reject(self) -> Bools:
        """Whether each breakpoint is significant after the correction."""
        return read_only(self._verdicts.reject)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The text of each warning that was given."""
        return self._record.warnings

    def summary(self) -> str:
        """Return the whole table as text, with the test, noise model, correction and warnings."""
        return as_text(self._page(brief=False))

    def __repr__(self) -> str:
        return as_text(self._page(brief=True))

    def _repr_html_(self) -> str:
        return as_html(self._page(brief=True))

    def _page(self, brief: bool) -> Page:
        table, footer = self._table(brief) if len(self.reject) else (None, [])
        return Page(self._headline(), self._fields(), table, footer, self.warnings)

    def _headline(self) -> str:
        length = self._record.signal.describe_length()
        return headline(self._TEST, length, int(self.reject.sum()), len(self.reject))

    @property
    def _changes(self) -> bool:
        """Whether the series as a whole is found to change."""
        return bool(self.reject.any())

    def _with_length(self, cuts: Ints) -> list[int]:
        return [*self._record.signal.original(cuts).tolist(), self._record.signal.whole_length]


def read_only(array: Any) -> Any:
    view = array.view()
    view.flags.writeable = False
    return view
