"""The jump test: sudden, lasting moves that a series' drift, wander and noise cannot explain.

``_samples`` weighs a channel's samples, ``_model`` lists the backgrounds, ``_fit`` holds a set of
changes, ``_evidence`` tests one, ``_search`` finds them, and ``_channel`` says which are jumps.
Here the channels, which share alpha equally, are matched with the breakpoints.
"""

import bisect
import math

import numpy as np

from ..._runtime.arrays import Ints
from ..._runtime.work import Work
from ...result._records import Curve, Places, SimultaneousRecord, Term, Wording
from .._local import Request
from ._channel import Channel, Jump
from ._fit import LASTING

_REACH = 5  # samples by which a breakpoint may miss its jump; ruptures' default grid has this step
_PLAUSIBLE = 7.35  # the drop of twice the log likelihood that ends a 95% interval of places
_LONG = 100_000  # values; more are worth a thread and a progress bar
_DESCRIPTION = "a jump: a sudden, lasting move that drift, wander and noise cannot explain"


def test_jumps(request: Request, cuts: Ints | None, alpha: float, work: Work) -> SimultaneousRecord:
    """Test the given `cuts`, or else list the significant jumps."""
    if request.gaussian is not None:
        raise ValueError(
            'sigma and a Gaussian cov fix the noise, but change="jump" must fit it together with '
            "the drift and the wander; leave them out, pass cov='white' if the noise around "
            'them is independent, or pass change="level"'
        )
    values = request.signal.values
    tested = np.flatnonzero((values != values[0]).any(axis=0) & (len(values) >= 2 * LASTING))

    @np.errstate(all="ignore")  # likelihoods underflow, and fill values overflow, harmlessly
    def fit(channel: int) -> Channel:
        return Channel(request, channel, len(tested), alpha, work)

    fitted = work.map(fit, tested.tolist(), "Jumps", brief=values.size < _LONG)
    with np.errstate(all="ignore"):
        return _record(request, dict(zip(tested.tolist(), fitted)), cuts, alpha)


def _matched(
    channels: dict[int, Channel], cuts: Ints | None, alpha: float
) -> tuple[dict[int, dict[int, Jump]], list[Jump]]:
    """Give each jump, from the clearest down, to the nearest breakpoint that it could be at.

    Return each breakpoint's jumps by channel, and the jumps that are left.
    """
    listed, left = [] if cuts is None else cuts.tolist(), []
    rows: dict[int, dict[int, Jump]] = {cut: {} for cut in listed}
    found = [(jump, key) for key, channel in channels.items() for jump in channel.jumps]
    for jump, key in sorted(found, key=lambda pair: pair[0].log_pvalue):
        is_significant = jump.log_pvalue <= math.log(alpha)
        places = jump.places[jump.drops <= _PLAUSIBLE * is_significant]
        reach = LASTING - 1 if cuts is None else _REACH
        low, high = min(places[0], jump.cut - reach), max(places[-1], jump.cut + reach)
        near = listed[bisect.bisect_left(listed, low) : bisect.bisect_right(listed, high)]
        if near := [cut for cut in near if key not in rows[cut]]:
            rows[min(near, key=lambda cut: abs(cut - jump.cut))][key] = jump
        elif cuts is None and is_significant and jump.cut not in rows:
            bisect.insort(listed, jump.cut)
            rows[jump.cut] = {key: jump}
        else:
            left.append(jump)
    return dict(sorted(rows.items())), left


def _record(
    request: Request, channels: dict[int, Channel], cuts: Ints | None, alpha: float
) -> SimultaneousRecord:
    signal, (rows, left) = request.signal, _matched(channels, cuts, alpha)
    n_samples, n_channels = signal.values.shape

    def jump_at(cut: int, key: int) -> Jump:
        if key in channels:
            return rows[cut].get(key) or channels[key].at(cut)
        before, after = signal.values[:cut, key].mean(), signal.values[cut:, key].mean()
        error = math.inf if n_samples < 2 * LASTING else 0.0
        return Jump(
            cut, 0, before, after - before, error, (0, n_samples), np.array([cut]), np.zeros(1)
        )

    table = [[jump_at(cut, key) for key in range(n_channels)] for cut in rows]
    numbers = np.array([[jump[1:5] for jump in row] for row in table], dtype=float)
    log_pvalues, before, shift, errors = numbers.reshape(-1, n_channels, 4).transpose(2, 0, 1)
    lead, least = log_pvalues.argmin(axis=1), log_pvalues.min(axis=1)
    leads = [row[key] for row, key in zip(table, lead)]
    listed, moved = np.array(list(rows), dtype=np.int64), log_pvalues <= math.log(alpha)
    windows = np.array([jump.window for jump in leads], dtype=np.int64).reshape(-1, 2)
    best = min(left, key=lambda jump: jump.log_pvalue, default=None)
    is_missed = best is not None and best.log_pvalue <= math.log(alpha) and not moved.any()
    curves, detectable = signal.values.copy(), np.full(n_channels, math.inf)
    for key, channel in channels.items():
        curves[:, key], detectable[key] = channel.curve, channel.detectable
    subjects = [signal.subject(key) for key in range(n_channels)]
    laws = [channels[key].law if key in channels else None for key in range(n_channels)]
    return SimultaneousRecord(
        signal=signal,
        cuts=listed,
        shift=shift,
        log_pvalues=least,
        detector="",
        noise=_noise(channels, n_samples),
        warnings=(),
        wording=Wording("jump", _DESCRIPTION, "background", searched=cuts is None),
        windows=np.column_stack(
            [np.minimum(windows[:, 0], listed - 1), np.maximum(windows[:, 1], listed + 1)]
        ),
        series_log_pvalue=float(least.min(initial=best.log_pvalue if best else 0.0)),
        inflation=1.0,
        changed=tuple(", ".join(name for name, yes in zip(subjects, row) if yes) for row in moved),
        terms=tuple(
            Term(f"level_{name}" if name else "level", False, 1, 1.0, 1.0, math.inf, law)
            for name, law in zip(subjects, laws)
        ),
        before=before,
        after=before + shift,
        std_errors=errors,
        lead=lead,
        places=Places(
            np.repeat(np.arange(len(leads)), [len(jump.places) for jump in leads]),
            np.concatenate([np.empty(0, np.int64), *(jump.places for jump in leads)]),
            np.concatenate([np.empty(0), *(jump.drops for jump in leads)]),
        ),
        curve=Curve(np.arange(float(n_samples)), curves, curves[:, :0]),
        lead_log_pvalues=least,
        moved=moved,
        detectable=detectable,
        obstacle=_obstacle(channels, n_samples),
        missed=best.cut if best and is_missed else None,
        recent=max((channel.recent for channel in channels.values()), default=0),
    )


def _noise(channels: dict[int, Channel], n_samples: int) -> str:
    kinds = list(dict.fromkeys(channel.noise for channel in channels.values()))
    if not kinds:
        return "unknown" if n_samples < 2 * LASTING else "none: the signal is constant"
    return "; or ".join(kinds) if len(kinds) <= 2 else "a drift, wander and noise for each channel"


def _obstacle(channels: dict[int, Channel], n_samples: int) -> str:
    if n_samples >= 2 * LASTING:
        return ""
    return (
        f"A jump needs {LASTING} samples on each side to show that it lasts, and the signal has "
        f"only {n_samples} in all. Test it again when there are more."
    )
