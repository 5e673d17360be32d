"""Events that repeat a stimulus instead of starting one: its flashes, its end, or a passing code.

Taken for trials, they would share their signal with another trial. That makes noise look
phase-locked, since trials are tested as independent.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import isnan

import numpy as np

from sleepevoked.design.onsets.witnesses import Findings
from sleepevoked.doubts import REPEATED
from sleepevoked.io.events import Stimulus

SAME_S = 0.021  # events this near are one: a sample at 50 Hz
OWN_SHARE = 0.75  # of a stimulus; the next of its kind must not start sooner
MOST_OVERLAPPING = 0.25  # of a condition's stimuli; with more, the table is at fault
_USUAL = 0.8  # of a condition's events, the share that makes a pattern
_FLASH_CYCLES, _PAUSE_CYCLES = 1.3, 3.5  # between flashes; a train outlasts two that are missed
_END_S, _END_SHARE = 0.05, 0.02  # how exactly an end marker follows its start, whichever is more
_FEWEST = 4


def without_repeats(
    stimuli: Sequence[Stimulus], end_markers: bool | str, found: Findings
) -> list[Stimulus]:
    """Those of one recording's stimuli, in order, that start a stimulus."""
    dropped: set[int] = set()
    for name in dict.fromkeys(stimulus.condition for stimulus in stimuli):
        own = [s for s in stimuli if s.condition == name and not isnan(s.onset_s)]
        kept = _without_ends(_without_flashes(own, found), end_markers, found)
        _require_apart(kept, found)
        dropped |= {s.row for s in own} - {s.row for s in kept}
    left = [stimulus for stimulus in stimuli if stimulus.row not in dropped]
    _require_one_code(left, found)
    return left


def repeats(stimuli: Sequence[Stimulus]) -> list[str | None]:
    """For each stimulus in order: `duplicate` if its condition began an instant before, `overlap`
    if that stimulus is still far from its end, and otherwise None."""
    latest: dict[str, Stimulus] = {}
    verdicts: list[str | None] = []
    for stimulus in stimuli:
        before = latest.get(stimulus.condition)
        if before and stimulus.onset_s - before.onset_s <= SAME_S:
            verdicts.append("duplicate")
        elif before and stimulus.onset_s - before.onset_s < OWN_SHARE * before.duration_s:
            verdicts.append("overlap")
        else:
            verdicts.append(None)
            latest[stimulus.condition] = stimulus
    return verdicts


def require_own_windows(
    kept: Sequence[Stimulus], window_s: tuple[float, float], setting: str, found: Findings
) -> None:
    """The same for an analysis window that is longer than the stimuli."""
    lasting = [stimulus._replace(duration_s=window_s[1] - window_s[0]) for stimulus in kept]
    if (n_sharing := repeats(lasting).count("overlap")) > MOST_OVERLAPPING * len(kept):
        found.conflict(
            REPEATED,
            f"{n_sharing} of {len(kept)} trials share `{setting}` {list(window_s)} with an earlier "
            "trial, so they are not independent",
            f"Shorten `{setting}`. If the events mark single cycles, set `stimulus_duration` to "
            "the length of a whole stimulus.",
        )


def _without_flashes(own: list[Stimulus], found: Findings) -> list[Stimulus]:
    """Where events come once a cycle and each is to last many cycles, they mark single flashes.

    A train of them is one stimulus, or several in a row if it is long enough.
    """
    if len(own) < _FEWEST:
        return own
    onsets_s, duration_s, hz = np.array([(s.onset_s, s.duration_s, s.frequency) for s in own]).T
    cycles = np.diff(onsets_s) * hz[1:]
    if ((cycles < _FLASH_CYCLES) & (duration_s[1:] * hz[1:] > 1.5)).mean() < _USUAL:
        return own
    kept = []
    for train in np.split(np.arange(len(own)), 1 + np.flatnonzero(~(cycles < _PAUSE_CYCLES))):
        kept.append(own[train[0]])
        for i in train[1:]:
            half_cycle_s = 0.5 / hz[i]
            is_over = onsets_s[i] > kept[-1].onset_s + kept[-1].duration_s - half_cycle_s
            if is_over and onsets_s[i] + duration_s[i] < onsets_s[train[-1]] + 3 * half_cycle_s:
                kept.append(own[i])
    found.notes.append(
        f"The {len(own)} events of '{own[0].condition}' mark single cycles, and make {len(kept)} "
        "stimuli."
    )
    return kept


def _without_ends(own: list[Stimulus], end_markers: bool | str, found: Findings) -> list[Stimulus]:
    """Events in pairs, of which the second comes as the first ends, may be starts and ends."""
    at_end = [False] + [
        abs(second.onset_s - first.onset_s - first.duration_s)
        <= max(_END_S, _END_SHARE * first.duration_s)
        < first.duration_s / 2
        for first, second in pairwise(own)
    ]
    if end_markers is True:
        kept: list[Stimulus] = []
        for i, stimulus in enumerate(own):
            if not (at_end[i] and kept[-1] is own[i - 1]):
                kept.append(stimulus)
        return kept
    n_pairs = sum(
        at_end[i] and not at_end[i - 1] and not any(at_end[i + 1 : i + 2])
        for i in range(1, len(own))
    )
    if end_markers == "auto" and n_pairs >= max(_USUAL * len(own) / 2, _FEWEST):
        found.conflict(
            REPEATED,
            f"the events of '{own[0].condition}' come in {n_pairs} pairs, {own[0].duration_s:g} s "
            "apart, so each pair could be two stimuli or the start and the end of one",
            "Set `epochs.end_markers` to true if the second marks the end, or else to false.",
        )
    return own


def _require_apart(own: list[Stimulus], found: Findings) -> None:
    verdicts = repeats(own)
    if (n_overlapping := verdicts.count("overlap")) > MOST_OVERLAPPING * len(own):
        distinct = [s for s, verdict in zip(own, verdicts, strict=True) if verdict != "duplicate"]
        found.conflict(
            REPEATED,
            f"the stimuli of '{own[0].condition}' last "
            f"{np.nanmedian([s.duration_s for s in own]):g} s but start every "
            f"{np.median(np.diff([s.onset_s for s in distinct])):.3g} s, so {n_overlapping} of "
            f"{len(own)} overlap an earlier one and cannot be trials",
            "Give the durations in seconds, not in samples or ms, or set the condition's "
            "`duration`. `epochs.onsets: events` analyses those that do not overlap.",
        )


def _require_one_code(stimuli: list[Stimulus], found: Findings) -> None:
    """While a trigger's lines switch, it can read as another code for a sample or two."""
    close = [
        (first, second)
        for first, second in pairwise(stimuli)
        if first.condition != second.condition and 0 < second.onset_s - first.onset_s <= SAME_S
    ]
    if len(close) > 1:
        first, second = close[0]
        found.conflict(
            REPEATED,
            f"{len(close)} times, two conditions start within {1000 * SAME_S:.0f} ms, as "
            f"'{first.condition}' and '{second.condition}' do at {first.onset_s:g} s. Both may "
            "have been presented, or one trigger code may have passed through the other",
            "Delete those that were not presented, or set `epochs.onsets: events` if all were.",
        )
