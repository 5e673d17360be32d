"""Times in a config that can only be milliseconds, where seconds are asked for."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from sleepevoked.errors import InputError
from sleepevoked.io.bids import Recording
from sleepevoked.io.events import read_events
from sleepevoked.settings.analysis import CoreAnalysis
from sleepevoked.settings.base import folded

_WINDOWS = ("window", "windows", "baseline", "post")
_DURATIONS = ("duration", "stimulus_duration")
_TIMES = (*_WINDOWS, *_DURATIONS, "stable_for")
_LEAST_DOUBTED_S = 20.0
_LONGEST_STABLE_S = 4000.0  # that a state may be asked to have lasted
_INTERVALS_IN_A_WINDOW, _INTERVALS_IN_A_STIMULUS = 5.0, 2.0
_FLASHES_S = 0.35  # events this close may be the single flashes of one long stimulus


def require_seconds(
    settings: CoreAnalysis, written: Mapping[str, Any], recordings: Sequence[Recording], source: str
) -> None:
    """Minutes of flicker are real, so a long time is refused only where stimuli come faster."""
    plain = settings.model_dump(mode="json", exclude_unset=True, include=set(folded(written)))
    doubted = [(name, value) for name, value in _times(plain, "") if value >= _LEAST_DOUBTED_S]
    interval_s = _usual_interval_s(settings, recordings) if doubted else np.inf
    for name, value in doubted:
        if name.endswith("stable_for"):
            longest_s, against = _LONGEST_STABLE_S, ""
        else:
            most = _INTERVALS_IN_A_STIMULUS if name.endswith(_DURATIONS) else _INTERVALS_IN_A_WINDOW
            longest_s, against = most * interval_s, f", and stimuli come every {interval_s:.3g} s"
        if value > longest_s:
            raise InputError(
                source,
                f"`{name}` reaches {value:g} s{against}, so it seems to be in milliseconds",
                f"Give all times in seconds: {value:g} ms is {value / 1000:g}.",
            )


def _times(settings: Any, place: str) -> Iterator[tuple[str, float]]:
    """Each number that is a time, with its setting."""
    if isinstance(settings, Mapping):
        for key, value in settings.items():
            inner = place if place.endswith(".windows") else f"{place}.{key}"
            yield from _times(value, inner) if key not in ("match", "bands", "labels") else ()
    elif isinstance(settings, list):
        yield from (found for value in settings for found in _times(value, place))
    elif isinstance(settings, int | float) and place.rpartition(".")[2] in _TIMES:
        yield place.lstrip("."), abs(settings)


def _usual_interval_s(settings: CoreAnalysis, recordings: Sequence[Recording]) -> float:
    """Between the stimuli of the first recording that has several; infinite if that is unknown."""
    for recording in recordings[:5]:
        with suppress(InputError):
            events = read_events(recording)
            rows = [events.matching(condition) for condition in settings.conditions]
            onsets_s = events.onset_s[np.any(rows, axis=0)] if rows else events.onset_s
            if len(intervals_s := np.diff(np.unique(onsets_s[np.isfinite(onsets_s)]))):
                is_trains = np.median(intervals_s) < _FLASHES_S
                return float(intervals_s.max() if is_trains else np.percentile(intervals_s, 75))
    return np.inf
