"""Events that repeat a stimulus instead of starting one: its flashes, its end, or a passing code.

Taken for trials, they would share their signal with another trial. That makes noise look
phase-locked, since trials are tested as independent.
"""

from collections.abc import Sequence
from itertools import pairwise
from math import isnan

import numpy as np

from sleepevoked.design.onsets.time_records import Findings
from sleepevoked.doubts import REPEATED
from sleepevoked.io.events import Stimulus

SAME_S = 0.021  # events this near are one: a sample at 50 Hz
NO_OVERLAP_SHARE = 0.75  # of a stimulus; the next of its kind must not start sooner
MOST_OVERLAPPING = 0.25  # of a condition's stimuli; with more, the table is at fault
_PATTERN_SHARE = 0.8  # of a condition's events, the share that makes a pattern
# In cycles of the stimulus.
_FLASH_CYCLES = 1.3  # events nearer to each other than this come once a cycle
_TRAIN_CYCLES = 1.5  # a stated duration above this is a train's, not a flash's
_PAUSE_CYCLES = 3.5  # a longer pause ends a train, so it outlasts two flashes that are missed
_END_S, _END_SHARE = 0.05, 0.02  # how exactly an end marker follows its start, whichever is more
_FEWEST_FOR_PATTERN = 4  # flashes, or pairs of a start and an end


def without_repeats(
    stimuli: Sequence[Stimulus], end_markers: bool | str, findings: Findings
) -> list[Stimulus]:
    """Those of one recording's stimuli, in order, that start a stimulus."""
    dropped: set[int] = set()
    for name in dict.fromkeys(stimulus.condition for stimulus in stimuli):
        of_condition = [s for s in stimuli if s.condition == name and not isnan(s.onset_s)]
        kept = _without_ends(_without_flashes(of_condition, findings), end_markers, findings)
        _require_apart(kept, findings)
        dropped |= {s.row for s in of_condition} - {s.row for s in kept}
    left = [stimulus for stimulus in stimuli if stimulus.row not in dropped]
    _require_one_code(left, findings)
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
        elif before and stimulus.onset_s - before.onset_s < NO_OVERLAP_SHARE * before.duration_s:
            verdicts.append("overlap")
        else:
            verdicts.append(None)
            latest[stimulus.condition] = stimulus
    return verdicts


def require_own_windows(
    kept: Sequence[Stimulus], window_s: tuple[float, float], setting: str, findings: Findings
) -> None:
    """Trials must not share an analysis window either, which may be longer than the stimuli."""
    lasting = [stimulus._replace(duration_s=window_s[1] - window_s[0]) for stimulus in kept]
    if (n_sharing := repeats(lasting).count("overlap")) > MOST_OVERLAPPING * len(kept):
        findings.conflict(
            REPEATED,
            f"{n_sharing} of {len(kept)} trials share `{setting}` {list(window_s)} with an earlier "
            "trial, so they are not independent",
            f"Shorten `{setting}`. If the events mark single cycles, set `stimulus_duration` to "
            "the length of a whole stimulus.",
        )


def _without_flashes(stimuli: list[Stimulus], findings: Findings) -> list[Stimulus]:
    """Where events come once a cycle and each is to last many cycles, they mark single flashes.

    A train of them is one stimulus, or several in a row if it is long enough.
    """
    if len(stimuli) < _FEWEST_FOR_PATTERN:
        return stimuli
    onsets_s, duration_s, hz = np.array([(s.onset_s, s.duration_s, s.frequency) for s in stimuli]).T
    cycles_apart = np.diff(onsets_s) * hz[1:]
    is_flash = (cycles_apart < _FLASH_CYCLES) & (duration_s[1:] * hz[1:] > _TRAIN_CYCLES)
    if is_flash.mean() < _PATTERN_SHARE:
        return stimuli
    train_starts = 1 + np.flatnonzero(~(cycles_apart < _PAUSE_CYCLES))
    kept = []
    for train in np.split(np.arange(len(stimuli)), train_starts):
        kept.append(stimuli[train[0]])
        for i in train[1:]:
            # Both within half a cycle. A train ends one cycle after its last flash.
            half_cycle_s = 0.5 / hz[i]
            previous_is_over = onsets_s[i] > kept[-1].onset_s + kept[-1].duration_s - half_cycle_s
            fits_in_train = onsets_s[i] + duration_s[i] < onsets_s[train[-1]] + 3 * half_cycle_s
            if previous_is_over and fits_in_train:
                kept.append(stimuli[i])
    findings.notes.append(
        f"The {len(stimuli)} events of '{stimuli[0].condition}' mark single cycles, and make "
        f"{len(kept)} stimuli."
    )
    return kept


def _without_ends(
    stimuli: list[Stimulus], end_markers: bool | str, findings: Findings
) -> list[Stimulus]:
    """Events in pairs, of which the second comes as the first ends, may be starts and ends.

    The ends are dropped only if `end_markers` is true. With `auto`, such pairs are a conflict.
    """
    at_end = [False, *(_comes_at_end(first, second) for first, second in pairwise(stimuli))]
    if end_markers is True:
        kept: list[Stimulus] = []
        for i, stimulus in enumerate(stimuli):
            if not (at_end[i] and kept[-1] is stimuli[i - 1]):
                kept.append(stimulus)
        return kept
    # Exactly two in a row: a longer series is stimuli without pauses.
    n_pairs = sum(
        at_end[i] and not at_end[i - 1] and not any(at_end[i + 1 : i + 2])
        for i in range(1, len(stimuli))
    )
    fewest_pairs = max(_PATTERN_SHARE * len(stimuli) / 2, _FEWEST_FOR_PATTERN)
    if end_markers == "auto" and n_pairs >= fewest_pairs:
        findings.conflict(
            REPEATED,
            f"the events of '{stimuli[0].condition}' come in {n_pairs} pairs, "
            f"{stimuli[0].duration_s:g} s apart, so each pair could be two stimuli or the start "
            "and the end of one",
            "Set `epochs.end_markers` to true if the second marks the end, or else to false.",
        )
    return stimuli


def _comes_at_end(first: Stimulus, second: Stimulus) -> bool:
    """Never if `first` is so brief that the tolerance would cover half of it."""
    tolerance_s = max(_END_S, _END_SHARE * first.duration_s)
    from_end_s = abs(second.onset_s - first.onset_s - first.duration_s)
    return from_end_s <= tolerance_s and tolerance_s < first.duration_s / 2


def _require_apart(stimuli: list[Stimulus], findings: Findings) -> None:
    """A few overlapping stimuli are dropped as trials. Many mean that the durations are wrong."""
    verdicts = repeats(stimuli)
    if (n_overlapping := verdicts.count("overlap")) > MOST_OVERLAPPING * len(stimuli):
        distinct = [
            s for s, verdict in zip(stimuli, verdicts, strict=True) if verdict != "duplicate"
        ]
        findings.conflict(
            REPEATED,
            f"the stimuli of '{stimuli[0].condition}' last "
            f"{np.nanmedian([s.duration_s for s in stimuli]):g} s but start every "
            f"{np.median(np.diff([s.onset_s for s in distinct])):.3g} s, so {n_overlapping} of "
            f"{len(stimuli)} overlap an earlier one and cannot be trials",
            "Give the durations in seconds, not in samples or ms, or set the condition's "
            "`duration`. `epochs.onsets: events` analyses those that do not overlap.",
        )


def _require_one_code(stimuli: list[Stimulus], findings: Findings) -> None:
    """While a trigger's lines switch, it can read as another code for a sample or two."""
    close = [
        (first, second)
        for first, second in pairwise(stimuli)
        if first.condition != second.condition and 0 < second.onset_s - first.onset_s <= SAME_S
    ]
    if len(close) > 1:
        first, second = close[0]
        findings.conflict(
            REPEATED,
            f"{len(close)} times, two conditions start within {1000 * SAME_S:.0f} ms, as "
            f"'{first.condition}' and '{second.condition}' do at {first.onset_s:g} s. Both may "
            "have been presented, or one trigger code may have passed through the other",
            "Delete those that were not presented, or set `epochs.onsets: events` if all were.",
        )
