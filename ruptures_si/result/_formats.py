"""How numbers are written in any table, sentence or figure."""

import math
import re
from collections import Counter
from collections.abc import Sequence

from .._checks import abridged

_CONTROLS = re.compile("[\\x00-\\x1f\\x7f-\\x9f\\u2028-\\u202e\\u2066-\\u2069]")


def format_pvalue(pvalue: float, log_pvalue: float | None = None) -> str:
    if pvalue >= 1e-300:
        return f"{pvalue:#.3g}" if pvalue >= 1e-3 else f"{pvalue:.2e}"
    if log_pvalue is None or not -1e9 < log_pvalue < 0:
        return "<1e-300"
    exponent, fraction = divmod(log_pvalue / math.log(10), 1)
    mantissa, carry = f"{10**fraction:.2e}".split("e")
    return f"{mantissa}e{int(exponent) + int(carry)}"


def p_equals(text: str, corrected: bool = False) -> str:
    return "corrected " * corrected + (f"p < {text[1:]}" if text[0] == "<" else f"p = {text}")


def interval_name(alpha: float) -> str:
    """Name an interval by its coverage, which is never rounded to 100%."""
    return f"{100 * (1 - alpha):g}% CI" if alpha >= 1e-6 else f"1 - {alpha:g} CI"


def format_number(number: float, scale: float, digits: int = 3, sign: str = "") -> str:
    """Give it the decimals that show `scale`, a standard error, to so many digits."""
    if not (0 < scale < math.inf and math.isfinite(number)):
        return f"{number:{sign}.6g}"
    last = math.floor(math.log10(scale)) - digits + 1  # the power of ten of the last digit
    if -8 < last < 8 and abs(number) < 1e15:
        number = round(float(number), -last) + 0.0  # without the sign of a zero
        return f"{number:{sign}{',' * (last >= 0 or abs(number) >= 1e4)}.{max(-last, 0)}f}"
    first = math.floor(math.log10(abs(number))) if number else last
    decimals = max(first - last, 0)  # more than a float holds would be of a fill value
    return f"{number:{sign}.{decimals if decimals < 16 else 3}e}"


def format_percent(percent: float, digits: int = 3, sign: str = "+") -> str:
    """Write a relative change. A fall is only rounded to the whole if next to nothing is left."""
    left = 100 + percent
    scale = left * 10 ** (digits - 1) if 0.01 <= left < 1 else abs(percent)
    return format_number(percent, scale, digits, sign) + "%" * math.isfinite(percent)


def format_sample(value: float, scale: float) -> str:
    """Write a value of the data, with enough digits to find it there."""
    if float(value).is_integer() and abs(value) < 1e15:
        return f"{int(value):,}"
    return format_number(value, min(scale or math.inf, abs(value) / 10), 2)


def per_unit(unit: str) -> str:
    """Name the time over which a slope is given."""
    return f"a{'n' * (unit == 'hour')} {unit}" if unit else "per step"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def listed(items: Sequence[str], most: int = 8) -> str:
    return abridged(items, most, str)[1:-1]


def clipped(text: str, width: int) -> str:
    """Keep a label on one line, and both ends of a long one."""
    text = " ".join(escaped(text).split())
    half = (width - 3) // 2
    return text if len(text) <= width else f"{text[:half]}...{text[-half:]}"


def shortened(names: Sequence[str], width: int) -> list[str]:
    """Clip each name, but less where it would look like another."""
    short = {name: clipped(name, width) for name in names}
    for wider in range(width, max(map(len, short), default=0) + 4, 4):
        counts = Counter(short.values())
        short |= {name: clipped(name, wider) for name, own in short.items() if counts[own] > 1}
    return [short[name] for name in names]


def escaped(text: str) -> str:
    """Write out the characters that would move the cursor, or turn the text around."""
    return _CONTROLS.sub(lambda found: ascii(found[0])[1:-1], text)
