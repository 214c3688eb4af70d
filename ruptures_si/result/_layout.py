"""A page of plain strings -> text or HTML."""

import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import pandas as pd

WIDTH = 100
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
        *([table.to_string(line_width=WIDTH - 3)] for table in _frames(page)),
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


def _frames(page: Page) -> list[pd.DataFrame]:
    """Leave out the columns that have nothing to say."""
    frames = []
    for table in filter(None, page.tables):
        key, *names = table
        filled = {name: table[name] for name in names if any(table[name])}
        frames.append(pd.DataFrame(filled, table[key]).rename_axis(columns=key))
    return frames


def _wrapped(line: str, first: int, rest: int) -> str:
    line = line.replace("p = ", f"p{_GLUE}={_GLUE}")
    text = textwrap.fill(
        line,
        WIDTH,
        initial_indent=" " * first,
        subsequent_indent=" " * rest,
        break_on_hyphens=False,
    )
    return text.replace(_GLUE, " ")
