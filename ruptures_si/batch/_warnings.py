"""The warnings and errors of many series -> one warning of each class."""

from collections import defaultdict
from collections.abc import Hashable, Mapping

from .. import _checks
from ..exceptions import SelectiveInferenceWarning


def warn_once(
    notes: dict[Hashable, list[Warning]], errors: dict[Hashable, Exception], total: int
) -> None:
    by_class: dict[type[Warning], dict[Hashable, Warning]] = defaultdict(dict)
    for key, own in notes.items():
        for note in own:
            by_class[type(note)][key] = note
    reports: list[tuple[type[Warning], str, Mapping[Hashable, Exception]]] = [
        (category, "got this kind of warning (see each result's .warnings)", keyed)
        for category, keyed in by_class.items()
    ]
    if errors:
        reports.append(
            (SelectiveInferenceWarning, "failed and were left out (see .errors)", errors)
        )
    for category, what, keyed in reports:
        keys = _checks.abridged(list(keyed), 5)
        first = next(iter(keyed.values()))
        _checks.warn(
            category(f"{len(keyed):,} of {total:,} series {what}: {keys}. The first: {first}")
        )
