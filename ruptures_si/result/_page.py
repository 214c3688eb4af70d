"""What one result prints."""

import numpy as np

from ._coefficients import coefficient_table
from ._headline import headline
from ._labels import Labels
from ._layout import Page
from ._method import fields
from ._records import Record, Verdicts
from ._rows import clearest, rows_of
from ._table import remarks, table


@np.errstate(all="ignore")
def brief_page(record: Record, verdicts: Verdicts) -> Page:
    title, sentences = headline(record, verdicts, Labels(record.signal))
    if record.warnings:
        sentences.append("It came with a warning, which summary() repeats.")
    return Page(title, sentences)


@np.errstate(all="ignore")
def whole_page(record: Record, verdicts: Verdicts, most_rows: int | None = None) -> Page:
    labels = Labels(record.signal)
    title, sentences = headline(record, verdicts, labels)
    numbers = np.sort(clearest(record.findings.log_pvalues, verdicts.reject)[:most_rows])
    rows = rows_of(record, verdicts, numbers, labels)
    tables = table(record, verdicts, rows, labels), coefficient_table(record, verdicts.alpha)
    warnings = " ".join(note for note in record.warnings if note not in sentences)
    method = fields(record, verdicts, labels) | ({"Warning": warnings} if warnings else {})
    return Page(title, sentences, tables, remarks(record, verdicts, rows), method)
