"""Check the onsets of events.tsv against its `sample` column and the recording's own markers.

Each of these is a witness of when a stimulus began. Where they differ only by rounding, the exact
one is used. Where their clocks run at different rates, nothing says which is right, so the run
stops until `epochs.onsets` chooses.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import numpy as np

from sleepevoked.design.onsets.alignment import FEWEST_PAIRS, TOLERANCE_S, Alignment, align, fitted
from sleepevoked.design.onsets.precision import (
    HARMLESS_CYCLES,
    harmless_s,
    power_left,
    rounding_steps_s,
)
from sleepevoked.doubts import COARSE, DISAGREE, OFFSET, Doubt
from sleepevoked.errors import InputError
from sleepevoked.io.bids import Recording
from sleepevoked.io.channels import trigger_channels
from sleepevoked.io.events import Events, Stimulus
from sleepevoked.io.header import Header, Marker
from sleepevoked.io.recording import read_markers, read_triggers
from sleepevoked.scoring.labels import is_sleep_label, is_terse, stage_named

NAMES = {"sample": "its `sample` column", "markers": "the recording's markers"}
SAME_SAMPLES = 1.5  # some programs count samples from 1, and all round to one
LEAST_OFFSET_S = 0.05  # a smaller one is the usual correction for a stimulus's delay
MOST_UNPAIRED = 0.1  # of the stimuli of a condition that has markers
LEAST_POWER = 0.95
_CLEAR_DRIFT = 5.0  # standard errors


@dataclass
class Findings:
    """What the checks of one recording's onsets found. `choice` is `epochs.onsets`."""

    source: Path
    choice: str
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def conflict(self, topic: str, cause: str, remedy: str) -> None:
        """Stop, unless the settings already say that the events are to be believed."""
        if self.choice != "events":
            raise InputError(self.source, cause, remedy)
        self.doubts.append(Doubt(topic, f"{cause[0].upper()}{cause[1:]}."))


@dataclass(frozen=True)
class Listed:
    """One recording's stimuli that have an onset, as events.tsv lists them."""

    events: Events
    stimuli: Sequence[Stimulus]
    header: Header

    @cached_property
    def rows(self) -> np.ndarray:
        return np.array([stimulus.row for stimulus in self.stimuli])

    @cached_property
    def frequencies(self) -> np.ndarray:
        return np.array([stimulus.frequency for stimulus in self.stimuli])

    @property
    def onsets_s(self) -> np.ndarray:
        return np.asarray(self.events.onset_s[self.rows])

    @cached_property
    def steps_s(self) -> np.ndarray:
        """Of the rounding of each onset."""
        cells = self.events.columns.get("onset", [])
        return np.asarray(rounding_steps_s(cells, self.events.onset_s)[self.rows])

    @property
    def same_s(self) -> float:
        return SAME_SAMPLES / self.header.sfreq

    def moved(self, line: Alignment) -> "Listed":
        """On a witness's clock. Events without a partner there follow the line."""
        onset_s = line.on_other_clock(self.events.onset_s)
        onset_s[self.rows[line.paired]] = line.partners_s[line.paired]
        return self._exact(onset_s)

    def refined(self, exact_s: np.ndarray) -> "Listed":
        onset_s = self.events.onset_s.copy()
        onset_s[self.rows] = np.where(np.isnan(exact_s), self.onsets_s, exact_s)
        return self._exact(onset_s)

    def _exact(self, onset_s: np.ndarray) -> "Listed":
        columns = {name: cells for name, cells in self.events.columns.items() if name != "onset"}
        return replace(self, events=replace(self.events, onset_s=onset_s, columns=columns))


def checked_events(recording: Recording, listed: Listed, found: Findings) -> Events:
    """The events, with the onsets that `epochs.onsets` and their witnesses decide."""
    if not listed.stimuli or listed.events.source == recording.path:  # they are the markers
        return listed.events
    by_sample = _by_sample(listed)
    if found.choice in NAMES:
        line = by_sample if found.choice == "sample" else _by_markers(recording, listed)
        return _chosen(listed, line, found).events
    if by_sample and not _drift(listed, by_sample):
        listed = _refined(listed, by_sample, "sample", found)
    if by_markers := _by_markers(recording, listed):
        # The recording's own word counts for more than another column of the same table.
        _compare(listed, by_markers, "markers", found)
        _require_markers(listed, by_markers, found)
        if not _drift(listed, by_markers):
            listed = _refined(listed, by_markers, "markers", found)
        if by_sample and _drift(listed, by_sample) and not _drift(listed, by_markers):
            found.notes.append("The `sample` column fits neither `onset` nor the markers.")
    elif by_sample := _by_sample(listed):
        _compare(listed, by_sample, "sample", found)
    _warn_if_coarse(listed, (by_sample, by_markers), found)
    return listed.events


def drift_in_words(
    onsets_s: np.ndarray, line: Alignment, witness: str, harmless_s: float
) -> str | None:
    """How the two clocks part, if that is clear and adds up to more than `harmless_s`."""
    times_s = onsets_s[line.paired]
    if len(times_s) < FEWEST_PAIRS or not np.ptp(times_s):
        return None
    scatter_s = (line.partners_s[line.paired] - line.on_other_clock(times_s)).std()
    standard_error = scatter_s / np.sqrt(len(times_s)) / times_s.std()
    apart_s = abs(line.rate - 1) * np.ptp(times_s)
    if apart_s <= harmless_s or abs(line.rate - 1) <= _CLEAR_DRIFT * standard_error:
        return None
    if abs(line.rate - 1) > 0.01:
        return f"its onsets are at {1 / line.rate:.3g} times the time that {witness} would give"
    return (
        f"its onsets drift against {witness} by {1e6 * abs(line.rate - 1):.0f} ppm, or "
        f"{1000 * apart_s:.0f} ms from the first stimulus to the last"
    )


def _by_sample(listed: Listed) -> Alignment | None:
    cells, header = listed.events.columns.get("sample", []), listed.header
    samples = np.array([_number(cells[row]) for row in listed.rows]) if cells else np.empty(0)
    if len(np.unique(samples[np.isfinite(samples)])) < min(2, len(listed.rows)):
        return None
    firsts, starts_s = np.array([(s.first, s.start_s) for s in header.segments]).T
    segment = (firsts.searchsorted(samples, "right") - 1).clip(0)
    in_file_s = starts_s[segment] + (samples - firsts[segment]) / header.sfreq
    # Across a pause that the file leaves out, some programs count the samples that it would hold.
    readings = (in_file_s, samples / header.sfreq)
    times_s = min(readings, key=lambda own: np.nanmean(np.abs(own - listed.onsets_s)))
    return fitted(listed.onsets_s, times_s, listed.steps_s)


def _by_markers(recording: Recording, listed: Listed) -> Alignment | None:
    """The trigger channel takes a pass over the file, so it is read only if no markers fit."""

    def sources() -> Iterator[list[Marker]]:
        yield [marker for marker in read_markers(recording.path) if not _is_stage(marker.label)]
        yield read_triggers(recording.path, trigger_channels(recording))

    for markers in sources():
        times_s = np.unique([marker.onset_s for marker in markers])
        if line := align(listed.onsets_s, times_s, listed.steps_s):
            return line
    return None


def _chosen(listed: Listed, line: Alignment | None, found: Findings) -> Listed:
    if line is None:
        raise InputError(
            found.source,
            f"`epochs.onsets` is {found.choice}, but {NAMES[found.choice]} cannot be matched with "
            "its stimuli",
            "Set `epochs.onsets` to auto or events.",
        )
    note = f"The onsets are taken from {NAMES[found.choice]}."
    if n_missing := (~line.paired).sum():
        note += f" {n_missing} stimuli have none there, and are placed by the clocks' difference."
    found.notes.append(note)
    return listed.moved(line)


def _drift(listed: Listed, line: Alignment, witness: str = "") -> str | None:
    harmless = max(harmless_s(listed.frequencies), listed.same_s)
    return drift_in_words(listed.onsets_s, line, witness, harmless)


def _offset_s(listed: Listed, line: Alignment) -> float:
    """How much later the witness is; 0 if rounding can explain it."""
    shifts_s, steps_s = (
        (line.partners_s - listed.onsets_s)[line.paired],
        listed.steps_s[line.paired],
    )
    within_rounding = np.abs(shifts_s) <= steps_s / 2 + listed.same_s
    return 0.0 if within_rounding.mean() > 0.9 else float(np.median(shifts_s))


def _refined(listed: Listed, line: Alignment, witness: str, found: Findings) -> Listed:
    """Where the onsets are the witness's times, only rounded, the witness takes their place."""
    exact_s = line.partners_s - _offset_s(listed, line)
    errors_s = np.abs(exact_s - listed.onsets_s)[line.paired]
    only_rounded = (errors_s <= listed.steps_s[line.paired] / 2 + listed.same_s).mean() > 0.9
    if found.choice != "auto" or not only_rounded or errors_s.max() <= listed.same_s:
        return listed
    found.notes.append(
        f"The onsets are rounded to as much as {listed.steps_s.max():g} s, so their exact times "
        f"are taken from {NAMES[witness]}."
    )
    return listed.refined(exact_s)


def _compare(listed: Listed, line: Alignment, witness: str, found: Findings) -> None:
    name = NAMES[witness]
    remedy = f"Set `epochs.onsets` to {witness} or to events, whichever is right."
    if drift := _drift(listed, line, name):
        found.conflict(DISAGREE, drift, remedy)
        return
    offset_s = _offset_s(listed, line)
    errors_s = (line.partners_s - listed.onsets_s - offset_s)[line.paired]
    unexplained_s = np.abs(errors_s) - listed.steps_s[line.paired] / 2 - listed.same_s
    if (far := unexplained_s > 2 * TOLERANCE_S).mean() > MOST_UNPAIRED:
        cause = f"{far.sum()} onsets differ from {name}, by up to {np.abs(errors_s).max():.3g} s"
        found.conflict(DISAGREE, cause, remedy)
    elif (unexplained_s > 0).any() and power_left(errors_s, listed.frequencies) < LEAST_POWER:
        text = (
            f"The onsets scatter around {name} by {1000 * errors_s.std():.0f} ms (SD), which "
            f"leaves {power_left(errors_s, listed.frequencies):.0%} of the phase-locked power. "
            f"`epochs.onsets: {witness}` would use those."
        )
        found.doubts.append(Doubt(DISAGREE, text))
    if offset_s:
        side = "before" if offset_s > 0 else "after"
        text = f"The onsets lie {abs(offset_s):.3g} s {side} the times of {name}."
        if abs(offset_s) >= LEAST_OFFSET_S:
            found.doubts.append(Doubt(OFFSET, text))
        else:
            found.notes.append(text)


def _require_markers(listed: Listed, line: Alignment, found: Findings) -> None:
    """A condition may have no markers at all, as shams often do. Losing them midway is odd."""
    conditions = np.array([stimulus.condition for stimulus in listed.stimuli])
    marked = [name for name in set(conditions) if line.paired[conditions == name].mean() > 0.2]
    unpaired = ~line.paired & np.isin(conditions, marked)
    if unpaired.sum() > max(MOST_UNPAIRED * np.isin(conditions, marked).sum(), 2):
        text = (
            f"{unpaired.sum()} of {len(unpaired)} stimuli have no marker in the recording where "
            f"the others do, the first at {listed.onsets_s[unpaired][0]:.0f} s."
        )
        found.doubts.append(Doubt(DISAGREE, text))


def _warn_if_coarse(listed: Listed, lines: Sequence[Alignment | None], found: Findings) -> None:
    """Round onsets are exact if a witness confirms them, or if they lie on a regular grid."""
    coarse = listed.steps_s > max(harmless_s(listed.frequencies), 1.001 / listed.header.sfreq)
    is_regular = len(np.unique(np.diff(listed.onsets_s).round(6))) <= 1
    confirmed = any(
        np.nanstd(line.partners_s - listed.onsets_s) <= listed.same_s for line in lines if line
    )
    if coarse.mean() < MOST_UNPAIRED or is_regular or confirmed:
        return
    step_s, hz = listed.steps_s.max(), HARMLESS_CYCLES / harmless_s(listed.frequencies)
    text = (
        f"From {listed.onsets_s[coarse][0]:.0f} s on, the onsets are written in steps of up to "
        f"{step_s:g} s. If they were rounded, that leaves as little as "
        f"{np.sinc(min(hz * step_s, 1)) ** 2:.0%} of the phase-locked power at {hz:g} Hz."
    )
    found.doubts.append(Doubt(COARSE, text))


def _is_stage(label: str) -> bool:
    return bool(is_sleep_label(label) or (stage_named(label) and not is_terse(label)))


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return np.nan
