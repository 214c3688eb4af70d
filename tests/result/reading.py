"""Reading printed results and figures, as their tests do."""

import html
import re

import pandas as pd


def flat(printed):
    """Return text or HTML as one line of plain text."""
    if printed.startswith("<div"):
        printed = html.unescape(re.sub("<[^>]*>", " ", printed))
    return " ".join(printed.split())


def numbers(printed):
    found = re.findall(r"-?\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]?\d+)?", flat(printed))
    return {number.replace(",", "") for number in found}


def assert_has_columns(frame, released):
    """The released columns keep their order and their values."""
    kept = frame[[name for name in frame if name in released]]
    pd.testing.assert_frame_equal(kept, pd.DataFrame(released), check_dtype=False)


def lines(panel):
    return {line.get_label(): line for line in panel.lines}


def finding(result):
    return flat(repr(result).partition("\n\n")[0].partition("It came with a warning")[0])
