"""A page of plain strings -> text or HTML."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

WIDTH = 100
_NAME_WIDTH = 12  # of a field's name, with its colon
_GLUE = "\0"  # stands for a space at which no line breaks

Block = Mapping[str, Sequence[str]]  # columns that belong together, by heading


class Page(NamedTuple):
    """In the order of reading: the finding, its table, and then the method."""

    title: str
    findings: Sequence[str]
    table: Sequence[Block]  # the first column names the rows
    remarks: Sequence[str]
    fields: Mapping[str, str]
    warnings: Sequence[str] = ()
    coefficients: Sequence[Block] = ()  # a second table


def as_text(page: Page) -> str:
    paragraphs = [
        [_wrapped(page.title, 0, 2), *(_wrapped(line, 2, 4) for line in page.findings)],
        *_folded(page.table),
        *_folded(page.coefficients),
        [_wrapped(line, 0, 2) for line in page.remarks],
        [
            _wrapped(f"{name + ':':<{_NAME_WIDTH}}{text}", 0, _NAME_WIDTH)
            for name, text in page.fields.items()
        ],
        *([_wrapped(f"Warning: {note}", 0, 2)] for note in page.warnings),
    ]
    return "\n\n".join("\n".join(lines) for lines in paragraphs if lines)


def _folded(table: Sequence[Block]) -> list[list[str]]:
    """Continue a wide table below itself, between two blocks if that will do."""
    blocks = [[_aligned([name, *cells]) for name, cells in block.items()] for block in table]
    if not blocks:
        return []
    key = blocks[0].pop(0)
    parts = [[key]]

    def fits(columns: list[list[str]]) -> bool:
        return sum(len(column[0]) + 2 for column in columns) - 2 <= WIDTH

    for block in blocks:
        for columns in [block] if fits([key, *block]) else [[column] for column in block]:
            if not fits(parts[-1] + columns):
                parts.append([key])
            parts[-1] += columns
    return [["  ".join(row).rstrip() for row in zip(*part)] for part in parts]


def _aligned(cells: list[str]) -> list[str]:
    width = max(map(len, cells))
    return [cell.rjust(width) for cell in cells]


def _wrapped(line: str, first: int, rest: int) -> str:
    line = line.replace("p = ", f"p{_GLUE}={_GLUE}")
    indents = {"initial_indent": " " * first, "subsequent_indent": " " * rest}
    return textwrap.fill(line, WIDTH, break_on_hyphens=False, **indents).replace(_GLUE, " ")  # type: ignore[arg-type]


def as_html(page: Page) -> str:
    """Set no colours, so that it suits any theme."""
    parts = [_paragraph([f"<strong>{escape(page.title)}</strong>", *map(escape, page.findings)])]
    for table in filter(None, [page.table, page.coefficients]):
        head, *body = zip(*([name, *cells] for block in table for name, cells in block.items()))
        parts.append(
            '<div style="overflow-x:auto"><table class="dataframe" style="'
            'border-collapse:collapse;font-variant-numeric:tabular-nums">'
            f"<thead>{_row(head, 'th')}</thead>"
            f"<tbody>{''.join(_row(cells, 'td') for cells in body)}</tbody></table></div>"
        )
    parts.append(_paragraph(list(map(escape, page.remarks))))
    parts.append(_paragraph([_named(name, text) for name, text in page.fields.items()]))
    parts += [_paragraph([_named("Warning", note)]) for note in page.warnings]
    # These classes keep MathJax from reading a label with dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _paragraph(lines: Sequence[str]) -> str:
    return f'<p style="max-width:60em;margin:0.8em 0">{"<br>".join(lines)}</p>' * bool(lines)


def _named(name: str, text: str) -> str:
    return f"<strong>{name}:</strong> {escape(text)}"


def _row(cells: Sequence[str], tag: str) -> str:
    style = "text-align:right;padding:0.2em 0.6em" + ";border-bottom:1px solid" * (tag == "th")
    written = (escape(cell) if tag == "th" else _breakable(cell) for cell in cells)
    return "<tr>" + "".join(f'<{tag} style="{style}">{one}</{tag}>' for one in written) + "</tr>"


def _breakable(cell: str) -> str:
    """On a narrow page a range or a list may take two lines, but no date or number does."""
    parts = re.split("(?<= to) |(?<=,) ", cell)
    return " ".join(f'<span style="white-space:nowrap">{escape(part)}</span>' for part in parts)
