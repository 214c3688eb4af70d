"""Why a column holds text where numbers belong, and which argument of read_csv mends that."""

import re
from collections.abc import Sequence
from typing import Any

_NUMBER = re.compile(r"\s*[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?\s*")
_DATE = re.compile(r"\s*(\d{4}-\d\d|\d+([-/.])\w+\2\d+|(\d+ )?[A-Za-z]{3,9}[- ](\d+, )?\d{4})\b.*")
_WITH_UNIT = re.compile(r"\s*[-+]?([$€£¥])\s*[-+]?[\d.,]+\s*|\s*[-+]?[\d.,]+\s*([^\d\s.,]{1,4})\s*")
_MISSING = re.compile(r"\W*|\s*(#?n[./]?[ad]\.?|nan|null|none|missing|x|#\w+[!?/].*)\s*", re.I)
_SEPARATORS = ";\t|"
_TOP = 10  # rows, within which a header may stand below a title
_SAMPLE = 1000  # texts, which are enough to tell how numbers are spelled
# The marks for thousands and for decimals, with the plainest pairs first.
_MARKS = [(",", "."), ("", ","), (".", ",")] + [(t, d) for t in " '\xa0\u202f" for d in ".,"]
_SPELLINGS = {
    (group, point): re.compile(
        rf"\s*[-+]?(\d+|[1-9]\d?\d?({re.escape(group)}\d\d\d)+)({re.escape(point)}\d+)?\s*"
    )
    for group, point in _MARKS
}


def describe_text(cells: Sequence[Any]) -> tuple[int, str]:
    """Return the row of the most telling text among the cells, and the cause and the cure."""
    texts = {row: cell for row, cell in enumerate(cells) if isinstance(cell, str)}
    odd = {row: text for row, text in texts.items() if not _NUMBER.fullmatch(text)}
    if not odd:
        return min(texts), "these are numbers held as text, so convert them with pd.to_numeric"
    telling = {row: text for row, text in odd.items() if not _MISSING.fullmatch(text)}
    if not telling:
        marks = sorted(set(odd.values()))[:5]
        return min(odd), f"if that marks a missing value, pass na_values={marks!r} to read_csv"
    row, text = next(iter(telling.items()))
    sample = [one for one in texts.values() if not _MISSING.fullmatch(one)][:_SAMPLE]
    if cure := separator_hint(sample) or _spelling(sample):
        return row, cure
    if unit := _WITH_UNIT.fullmatch(text):
        return row, (
            f"these are numbers with the unit {unit[1] or unit[2]!r}, so pass converters={{column: "
            f"lambda text: float(text.replace({unit[1] or unit[2]!r}, ''))}} to read_csv"
        )
    if _DATE.fullmatch(text):
        return row, (
            "if these dates label the rows, make them the index, with "
            "read_csv(..., index_col=column, parse_dates=True)"
        )
    if 2 * len(telling) < len(cells):
        return row, (
            f"the rest are numbers, so pass na_values=[{text!r}] to read_csv, or leave out rows "
            "that are no samples with skiprows or skipfooter"
        )
    if 1 < len(set(texts.values())) <= len(cells) // 2:
        return row, "drop it, or if it names several series, use infer_many on a groupby of it"
    return row, "drop it or convert it to real numbers, or if it labels the rows, make it the index"


def are_numbers(texts: Sequence[str]) -> bool:
    """Whether most of the different texts are numbers, in any spelling."""
    telling = [one for one in dict.fromkeys(texts) if not _MISSING.fullmatch(one)][:_SAMPLE]
    forms = (_NUMBER, *_SPELLINGS.values())
    return 2 * sum(any(form.fullmatch(one) for form in forms) for one in telling) > len(telling)


def header_row(cells: Sequence[Any]) -> int | None:
    """Return the last word at the top of a column of numbers, which is likely its real header."""
    words = [
        row
        for row, cell in enumerate(cells[:_SAMPLE])
        if isinstance(cell, str) and not _MISSING.fullmatch(cell) and not _NUMBER.fullmatch(cell)
        if re.search(r"[^\W\d]", cell) and not re.search(r"^\W*\d|\d[.,]\d", cell)
    ]
    if not words or words[-1] >= min(_TOP, len(cells) // 2):
        return None
    above = cells[: words[-1]]
    return None if any(_NUMBER.fullmatch(str(cell)) for cell in above) else words[-1]


def separator_hint(texts: Sequence[Any]) -> str | None:
    for mark in _SEPARATORS:
        if 2 * sum(mark in str(text) for text in texts) > len(texts):
            return (
                f"the file's fields seem to be separated by {mark!r}, so pass sep={mark!r} to "
                "read_csv, and decimal=',' if its numbers have decimal commas"
            )
    return None


def _spelling(texts: Sequence[str]) -> str | None:
    fitting = [marks for marks, form in _SPELLINGS.items() if all(map(form.fullmatch, texts))]
    if not fitting:
        return None
    if fitting[:2] == _MARKS[:2]:
        return (
            "these are numbers held as text, so pass thousands=',' to read_csv, or decimal=',' if "
            "the comma marks the decimals"
        )
    group, point = fitting[0]
    arguments = [f"thousands={group!r}"] * bool(group) + [f"decimal={point!r}"] * (point != ".")
    return f"these are numbers held as text, so pass {', '.join(arguments)} to read_csv"
