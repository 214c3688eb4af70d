"""One breakpoint or one episode, in sentences."""

import math
from collections.abc import Sequence

import numpy as np

from ._effects import clearest_effect, effect_clause
from ._episodes import Episode
from ._formats import counted, format_sample, interval_name
from ._labels import Labels
from ._levels import reading
from ._outcome import change_noun
from ._places import before_gap, likeliest
from ._records import Record, Verdicts
from ._rows import Row, told

_ENDS = "first", "last"
_UNTESTED = {
    "": "",
    "start": "That mostly undoes an earlier move, which is read from the data and was not tested.",
    "end": "Most of that is then undone; the return is read from the data and was not tested.",
}


def sentence(record: Record, verdicts: Verdicts, row: Row, labels: Labels) -> str:
    place = _place(record, row, labels)
    others = _others(record, row)
    effect = clearest_effect(record, row.number)
    is_found, asides = row.values["reject"], []
    if effect:  # once the two are significant together, each may spend all of alpha (Holm, 1979)
        is_found &= record.findings.lead_log_pvalues[row.number] <= math.log(verdicts.alpha)
    if is_found:
        moves, owns = zip(*(_move(record, verdicts, one, labels) for one in told(record, row)))
        said = f"{place}, {', and '.join(moves)}{others}"
        slow = "The move may have been slow: a drift fits too." * (row.shape == "shift")
        asides = [slow, _measured_elsewhere(record, row), *owns]
    else:  # at a given date
        estimate = f"the estimate is {row.effect} ({interval_name(verdicts.alpha)} {row.interval})"
        if np.isnan(row.values["statistic"]):
            estimate = "these samples cannot measure it"
        noun = "jump" if record.setting.wording.change == "mean" else change_noun(record)
        said = (
            f"{place}, {_subject(record, row)}{others}{',' * bool(others)} shows no significant "
            f"{noun.partition(' of ')[0]}: {estimate}"
        )
    if effect:
        name = record.signal.subject(effect.channel) or record.signal.labels[0] * bool(
            record.signal.names
        )
        said += ". " + effect_clause(
            record, effect, verdicts.alpha, channel_name(name) or "the signal"
        )
    return " ".join(
        filter(None, [f"{said}; {'for the two, ' * bool(effect)}{row.pvalue}.", *asides])
    )


def episode_sentences(
    record: Record, verdicts: Verdicts, episode: Episode, rows: Sequence[Row], labels: Labels
) -> str:
    values = record.signal.values[episode.first : episode.stop, episode.channel]
    extreme = int(values.argmax() if episode.is_rise else values.argmin())
    places = np.array([episode.first, episode.stop - 1, episode.first + extreme])
    first, last, peak = record.signal.original(places).tolist()
    opening = (
        f"An episode from about {labels.at(first)} to {labels.at(last)}, in which "
        f"the data go as {'high' if episode.is_rise else 'low'} as "
        f"{format_sample(values[extreme], rows[0].scale)} ({labels.at(peak)})."
    )
    changes = [sentence(record, verdicts, row, labels) for row in rows]
    if len(rows) > 1 and episode.untested:  # some of the way back is significant by itself
        return " ".join([opening, *changes, f"Its exact {episode.untested} is read from the data."])
    return " ".join([opening, *changes, _UNTESTED[episode.untested]]).strip()


def _move(record: Record, verdicts: Verdicts, row: Row, labels: Labels) -> tuple[str, str]:
    """Return what one term did, and the data's own values if they say otherwise."""
    adjusted_for, own, is_possible = reading(record, row, labels)
    shift = row.values["shift"]
    verb = "went" if row.is_noise or not abs(shift) > 0 else "rose" if shift > 0 else "fell"
    verb += " gradually" * (row.shape == "ramp")
    details = [row.size] * (not row.term.is_slope) + ["within its noise"] * row.is_noise
    if record.setting.dated and row.is_lead:
        details = [row.effect, f"{interval_name(verdicts.alpha)} {row.interval}"]
    move = f"{verb} from {row.sides}"
    if not is_possible:  # no sample is anywhere near such a level, so only the change is told
        move = f"{verb.replace('went', 'moved')} by {row.effect.lstrip('+-')}"
        details = details[1:]
    move += f" ({', '.join(details)})" * bool(details)
    move += f", adjusted for the {adjusted_for}" * bool(adjusted_for)
    return f"{_subject(record, row)} {move}", own


def _place(record: Record, row: Row, labels: Labels) -> str:
    first, last = (row.values[f"location_{end}" if row.location else "bkp"] for end in _ENDS)
    if row.shape == "ramp":
        return f"From {'sample ' * (labels.index is None)}{row.location}"
    if row.shape == "shift" and last > first:
        return f"Between {labels.at(int(first))} and {labels.at(int(last))}"
    if row.likeliest and last > first:
        return f"Somewhere from {row.location}, most likely at {row.likeliest}"
    doubts = [f"plausibly {row.location}"] * bool(last > first)
    if not record.setting.dated and (since := before_gap(record.signal, int(first))) is not None:
        doubts.append(f"or in the gap since {labels.at(since)}")
    return f"At {row.likeliest or row.when}" + f" ({', '.join(doubts)})" * bool(doubts)


def _measured_elsewhere(record: Record, row: Row) -> str:
    """A jump or a bend is measured at its own place, but other changes at their breakpoints."""
    findings = record.findings
    is_elsewhere = row.likeliest and likeliest(record, row.number) != findings.cuts[row.number]
    if not is_elsewhere or findings.by_model[row.number]:
        return ""
    return "The size is measured at the tested breakpoint, which is not the likeliest place."


def _others(record: Record, row: Row) -> str:
    n_channels = record.signal.values.shape[1]
    if record.setting.procedure or not (
        row.values["reject"] and record.findings.moved[row.number].any()
    ):
        return f", the clearest of {n_channels} channels" * (n_channels > 1)
    if row.together and told(record, row)[0].is_lead:
        return f", which is significant only together with the other {row.together}"
    n_others = int(record.findings.channels_moved[row.number].sum()) - 1
    return f", and {counted(n_others, 'other channel')} changed" * (n_others > 0)


def _subject(record: Record, row: Row) -> str:
    signal, kind, name = record.signal, row.term.quantity, row.term.subject
    if kind == "centred":
        return f"{signal.labels[0] if signal.names else 'the response'} at the regressors' means"
    if kind.startswith("ar"):
        kind = f"coefficient of lag {kind[2:]}"
    elif kind == "mean" and not record.setting.procedure:
        kind = "level"  # outliers are clipped
    kind = {"coef": "coefficient", "value": "line"}.get(kind, kind)
    name = name or signal.labels[0] * bool(signal.names)
    names = name.split("~") if kind == "correlation" else [name]
    name = " and ".join(map(channel_name, names))
    of_logarithms = row.term.log and not row.term.in_percent
    return f"the {kind}" + f" of {name}" * bool(name) + ", in logarithms," * of_logarithms


def channel_name(label: str) -> str:
    return f"channel {label}" if label.isdigit() else label
