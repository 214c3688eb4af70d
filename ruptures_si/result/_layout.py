"""A page of plain strings -> text or HTML."""

import html
import textwrap
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ._formats import escaped

WIDTH = 100
# The columns that a table may lose to fit, in that order. `to_frame` has them all.
_DISPENSABLE = "window", "significant bkps", "log", "location", ["before", "after"]
_GLUE = "\0"  # stands for a space at which no line breaks

Table = Mapping[str, Sequence[str]]  # columns by heading; the first names the rows


class Page(NamedTuple):
    """In the order of reading: the finding, its tables, and then the method."""

    title: str
    sentences: Sequence[str]
    tables: Sequence[Table] = ()
    remarks: Sequence[str] = ()
    fields: Mapping[str, str] = {}


def as_text(page: Page) -> str:
    paragraphs = [
        [_wrapped(page.title, 0, 2), *(_wrapped(line, 2, 4) for line in page.sentences)],
        *([_fitted(table)] for table in _frames(page)),
        [_wrapped(line, 0, 2) for line in page.remarks],
        [_wrapped(f"{name + ':':<12}{text}", 0, 12) for name, text in page.fields.items()],
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def as_html(page: Page) -> str:
    """Set no colours, so that it suits any theme."""
    paragraphs = [
        [f"<strong>{escape(page.title)}</strong>", *map(escape, page.sentences)],
        *([table.to_html(border=0)] for table in _frames(page)),
        list(map(escape, page.remarks)),
        [f"<strong>{name}:</strong> {escape(text)}" for name, text in page.fields.items()],
    ]
    body = "".join(
        f'<div style="margin:0.8em 0">{"<br>".join(one)}</div>' for one in paragraphs if one
    )
    # These classes keep MathJax from reading a label with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'


def escape(text: str) -> str:
    return html.escape(escaped(text))


def _frames(page: Page) -> list[pd.DataFrame]:
    """Leave out the columns that have nothing to say."""
    frames = []
    for table in filter(None, page.tables):
        key, *names = table
        filled = {escaped(name): table[name] for name in names if any(table[name])}
        frames.append(pd.DataFrame(filled, table[key]).rename_axis(columns=key))
    return frames


def _fitted(table: pd.DataFrame) -> str:
    """Keep each row on one line, unless its names alone are too long."""
    for name in _DISPENSABLE:
        if len(table.to_string().partition("\n")[0]) <= WIDTH:
            break
        table = table.drop(columns=name, errors="ignore")
    return table.to_string(line_width=WIDTH)


def _wrapped(line: str, first: int, rest: int) -> str:
    line = escaped(line).replace("p = ", f"p{_GLUE}={_GLUE}")
    text = textwrap.fill(
        line,
        WIDTH,
        initial_indent=" " * first,
        subsequent_indent=" " * rest,
        break_on_hyphens=False,
    )
    return text.replace(_GLUE, " ")
