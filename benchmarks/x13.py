"""The level shifts that the US Census Bureau's X-13ARIMA-SEATS finds."""

import calendar
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

PROGRAM = shutil.which("x13as_ascii") or shutil.which("x13as")

_SPEC = """series{{start=1980.1 period={period} data=(
{values}
)}}
transform{{function=auto}}
automdl{{}}
outlier{{}}
estimate{{}}
"""
_LEVEL_SHIFT = re.compile(r"^AutoOutlier\$LS(\d{4})\.(\w+):", re.MULTILINE)


def level_shifts(series, period):
    """Return the position of the first sample after each shift."""
    with tempfile.TemporaryDirectory() as folder:
        spec = Path(folder, "series.spc")
        spec.write_text(_SPEC.format(period=period, values="\n".join(map(str, series))))
        subprocess.run([PROGRAM, spec.stem, "-s"], cwd=folder, capture_output=True, check=True)
        # The program exits with 0 after most errors.
        if errors := re.search(r"ERROR:.*", spec.with_suffix(".err").read_text()):
            raise RuntimeError(errors[0])
        shifts = _LEVEL_SHIFT.findall(spec.with_suffix(".udg").read_text())
    return [(int(year) - 1980) * period + _phase(name) - 1 for year, name in shifts]


def _phase(name):
    return int(name) if name.isdigit() else list(calendar.month_abbr).index(name)
