"""A page of plain strings -> text or HTML."""

import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
import pandas as pd

from .._runtime.arrays import Floats, Ints

WHERE_ALL = "summary() and to_frame() have all."
_MAX_ROWS = 60  # of a brief table
_WIDTH = 96


class Page(NamedTuple):
    title: str
    fields: Mapping[str, str]
    table: Mapping[str, Sequence[str]] | None = None  # by column
    footer: Sequence[str] = ()
    warnings: Sequence[str] = ()


def headline(test: str, length: str, n_significant: int, count: int) -> str:
    verdict = f"{n_significant} of {count} breakpoint{'s' * (count > 1)} significant"
    return f"{test} on {length}: {verdict if count else 'no breakpoints to test'}"


def shown_rows(log_pvalues: Floats, brief: bool) -> tuple[Ints, list[str]]:
    """Return the ascending rows that a table shows, and a footer if that is not all of them."""
    if not brief or len(log_pvalues) <= _MAX_ROWS:
        return np.arange(len(log_pvalues)), []
    smallest = np.argsort(log_pvalues, kind="stable")[:_MAX_ROWS]
    return np.sort(smallest), [f"The {_MAX_ROWS} smallest p-values are shown; {WHERE_ALL}"]


def as_text(page: Page) -> str:
    lines = [page.title]
    lines += [_wrapped(f"{name + ':':<12}{value}", 12) for name, value in page.fields.items()]
    if page.table:
        columns = [[name, *cells] for name, cells in page.table.items()]
        widths = [max(map(len, column)) for column in columns]
        lines += ["", *("  ".join(map(str.rjust, row, widths)) for row in zip(*columns))]
    warnings = ["\n" + _wrapped(f"Warning: {note}", 2) for note in page.warnings]
    return "\n".join([*lines, *(_wrapped(line, 2) for line in page.footer), *warnings])


def as_html(page: Page) -> str:
    details = "".join(f"<br>{name}: {escape(value)}" for name, value in page.fields.items())
    parts = [f"<p><strong>{escape(page.title)}</strong>{details}</p>"]
    if page.table:
        parts.append(pd.DataFrame(page.table).to_html(index=False, border=0))
    parts += [f"<p>{escape(line)}</p>" for line in page.footer if line]
    parts += [f"<p><strong>Warning:</strong> {escape(note)}</p>" for note in page.warnings]
    # These classes keep MathJax from reading a label with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _wrapped(line: str, indent: int) -> str:
    return textwrap.fill(line, _WIDTH, subsequent_indent=" " * indent, break_on_hyphens=False)
