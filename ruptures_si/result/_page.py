"""What one result prints."""

import numpy as np

from ._coefficients import coefficient_table
from ._findings import findings
from ._labels import Labels
from ._layout import Page
from ._method import fields
from ._records import Record, Verdicts
from ._rows import clearest_rows
from ._table import remarks, table

_MOST_ROWS = 50  # of a brief table


def page(record: Record, verdicts: Verdicts, brief: bool) -> Page:
    with np.errstate(all="ignore"):
        labels = Labels(record.signal)
        rows = clearest_rows(record, verdicts, _MOST_ROWS if brief else len(record.cuts), labels)
        title, sentences = findings(record, verdicts, rows, labels)
        return Page(
            title,
            sentences,
            table(record, verdicts, rows, labels, brief),
            remarks(record, verdicts, rows, brief),
            fields(record, verdicts, labels),
            [note for note in record.warnings if note not in sentences],
            coefficient_table(record, verdicts.alpha, brief),
        )
