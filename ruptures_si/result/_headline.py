"""What was found, in sentences: a change, none, or that the test cannot tell."""

import math

import numpy as np

from ._context import background_line, drifts, outlier_line, recent_line
from ._episodes import Episode, Episodes
from ._formats import counted, format_percent, listed, per_unit
from ._labels import Labels
from ._outcome import (
    at_dates,
    change_noun,
    detectable,
    format_shift,
    has_sign,
    is_of_slope,
    missed_place,
    obstacle,
    series_pvalue,
)
from ._records import Record, Verdicts
from ._rows import clearest, rows_of
from ._sentences import channel_name, episode_sentences, sentence

_MOST_SENTENCES = 3
_MOST_SIZES = 4  # of channels


def headline(record: Record, verdicts: Verdicts, labels: Labels) -> tuple[str, list[str]]:
    """Return the headline, and the sentences below it."""
    if record.setting.dated:
        title, lines = _dated(record, verdicts, labels)
    elif verdicts.reject.any():
        title, lines = _changes(record, verdicts, labels)
    elif verdicts.series_reject:
        title, lines = _unplaced(record, verdicts, labels)
    elif reason := obstacle(record, verdicts):
        title = f"Cannot tell whether there is a {change_noun(record)}"
        lines = [reason]
    else:
        title, lines = _no_change(record, verdicts)
    if count := len(record.setting.raised):
        lines.append(
            f"The noise is not what the exact test assumes, so {counted(count, 'p-value')} had to "
            "be raised to that of SimultaneousInference; summary() says why."
        )
    if restarts := [labels.at(record.signal.rows[one]) for one in record.setting.restarts]:
        lines.append(
            f"The season changed at about {listed(restarts)}, so its pattern starts afresh there. "
            "That is read from the data, and has no p-value."
        )
    context = (
        background_line(record, verdicts),
        outlier_line(record, verdicts, labels),
        recent_line(record, labels),
    )
    return title, [*lines, *filter(None, context)]


def doubts(record: Record, verdicts: Verdicts) -> list[str]:
    """Return what a list of breakpoints cannot say, unless a warning has."""
    labels = Labels(record.signal)
    lines = [recent_line(record, labels)]
    if verdicts.series_reject and not verdicts.reject.any():
        title, rest = _unplaced(record, verdicts, labels)
        lines.append(" ".join([f"{title}.", *rest]))
    elif (reason := obstacle(record, verdicts)) and reason not in record.warnings:
        lines.append(f"Cannot tell whether there is a {change_noun(record)}. {reason}")
    return list(filter(None, lines))


def _tested(record: Record) -> str:
    if record.setting.searched:
        return ""
    count = len(record.findings.cuts)
    return f"; {counted(count, 'breakpoint')} tested" if count else "; no breakpoints to test"


def _changes(record: Record, verdicts: Verdicts, labels: Labels) -> tuple[str, list[str]]:
    count = int(verdicts.reject.sum())
    stories = _clearest_stories(record, verdicts)
    numbers = np.sort([number for own, _ in stories for number in own])
    rows = {row.number: row for row in rows_of(record, verdicts, numbers, labels)}
    title = (
        f"{count:,} significant {change_noun(record, count)} in {record.signal.describe_length()}"
    )
    which = f"{len(stories)} clearest" if len(rows) == len(stories) else "clearest"
    return title + _tested(record) + f"; the {which} are:" * (count > len(rows)), [
        episode_sentences(record, verdicts, episode, [rows[number] for number in own], labels)
        if episode
        else sentence(record, verdicts, rows[own[0]], labels)
        for own, episode in stories
    ]


def _clearest_stories(record: Record, verdicts: Verdicts) -> list[tuple[list[int], Episode | None]]:
    """Return the rows of the clearest changes or episodes, in the order of time."""
    stories: list[tuple[list[int], Episode | None]] = []
    episodes = Episodes(record, verdicts)
    taken = set[int]()
    for number in clearest(record.findings.log_pvalues, verdicts.reject)[
        : verdicts.reject.sum()
    ].tolist():
        if number not in taken and len(stories) < _MOST_SENTENCES:
            episode = episodes.around(number)
            if episode and taken.isdisjoint(episode.numbers):
                stories.append((episode.numbers, episode))
            else:
                stories.append(([number], None))
            taken.update(stories[-1][0])
    return sorted(stories, key=lambda story: story[0])


def _dated(record: Record, verdicts: Verdicts, labels: Labels) -> tuple[str, list[str]]:
    count = int(verdicts.reject.sum())
    rows = rows_of(record, verdicts, np.arange(len(verdicts.reject)), labels)
    lines = [sentence(record, verdicts, row, labels) for row in rows]
    noun = change_noun(record)
    where = at_dates(record)
    if count and len(verdicts.reject) > 1:
        where = f" at {count:,} of the {len(verdicts.reject):,} given dates"
    if reason := obstacle(record, verdicts):
        return f"Cannot tell whether there is a {noun}{where}", [reason, *lines]
    if record.setting.no_forecast:
        lines.append(
            f"The mean effect is not tested: for a forecast, {record.setting.no_forecast}."
        )
    if not count:
        lines.append("That does not rule out a change within the interval, or at another date.")
    lines.append("The p-value holds only if the date was chosen without looking at these data.")
    length = record.signal.describe_length()
    return f"{'A' if count else 'No'} significant {noun}{where}, in {length}", lines


def _unplaced(record: Record, verdicts: Verdicts, labels: Labels) -> tuple[str, list[str]]:
    title = f"A significant {change_noun(record)} ({series_pvalue(record, verdicts)}), but "
    if verdicts.family and (record.findings.log_pvalues <= math.log(verdicts.alpha)).any():
        return title + "no single breakpoint survives the correction", []
    title += "at none of the breakpoints" if len(verdicts.reject) else "no breakpoint marks it"
    if (missed := missed_place(record, verdicts)) is None:
        return title, ["SimultaneousInference() without an estimator or bkps finds its own."]
    return title, [
        f"The change lies near {labels.at(missed)}. To measure it, add {missed} to bkps."
    ]


def _no_change(record: Record, verdicts: Verdicts) -> tuple[str, list[str]]:
    title = f"No significant {change_noun(record)} in {record.signal.describe_length()}"
    title += ", beyond a slow drift" * drifts(record)
    lines = []
    if not record.setting.procedure:
        title += f" ({series_pvalue(record, verdicts)})" * has_sign(verdicts)
        if verdicts.family and record.series_log_pvalue <= math.log(verdicts.alpha):
            lines.append(
                f"Its own {series_pvalue(record, verdicts, corrected=False)} does not survive "
                f"the correction across {verdicts.family[1]:,} series."
            )
            return title + _tested(record), lines
    if not np.ptp(record.signal.values, axis=0).any():
        lines.append("The signal is constant.")
    elif sizes := _detectable(record):
        alone = ", were this series tested alone" * bool(verdicts.family)
        what = "change of slope" if is_of_slope(record) else "shift"
        lines.append(
            f"Halfway through, a lasting {what} of about {sizes} would be found four times in "
            f"five{alone}. Smaller or briefer ones, and those near an end, may well be missed."
        )
    elif len(verdicts.reject) and not record.setting.doubt:
        lines.append("That does not rule one out: the intervals show what is still plausible.")
    else:
        lines.append("That does not rule one out: small or brief changes are often missed.")
    blind = np.compress(np.isinf(detectable(record)), record.signal.labels)
    if names := listed(list(map(channel_name, blind)), _MOST_SIZES):
        lines.append(f"The test cannot tell for {names}: it could confirm no shift there.")
    return title + _tested(record), lines


def _detectable(record: Record) -> str:
    sizes = []
    signal = record.signal
    least = detectable(record)
    for channel in np.flatnonzero(np.isfinite(least) & (least > 0)):
        size = float(least[channel])
        values = signal.values[:, channel]
        text = format_shift(record, size)
        if is_of_slope(record):
            steps, unit = record.setting.step
            text = f"{format_shift(record, size * (steps if unit else 1))} {per_unit(unit)}"
        elif (
            not record.setting.log
            and values.min() >= 0
            and (level := np.average(values, weights=signal.weights))
        ):
            text += f" ({format_percent(100 * size / level, 2, '')} of the mean)"
        name = channel_name(signal.labels[channel])
        sizes.append(text + f" in {name}" * (len(least) > 1))
    return listed(sizes, _MOST_SIZES)
