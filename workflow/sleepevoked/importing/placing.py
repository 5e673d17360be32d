"""Give each row of a log its onset in the recording."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from sleepevoked.design.onsets.alignment import FEWEST_PAIRS, TOLERANCE_S, Alignment
from sleepevoked.errors import InputError, listing
from sleepevoked.importing.clocks import Search, residuals_s
from sleepevoked.importing.log import SECONDS_PER, Log
from sleepevoked.io.header import Header, Marker, Segment

_TRIGGER_SHARE = (
    0.3  # of the usual share of paired markers; a label with less is about something else
)
_SAMPLING_ONLY = 0.75  # samples: residuals within this come from rounding to a sample
_NEIGHBOURS = 10  # on each side, whose residuals place an event that has no marker


@dataclass(frozen=True)
class Placement:
    """For each row of the log, and for the fit as a whole."""

    onsets_s: np.ndarray  # on the recording's clock; NaN outside the recording
    markers: list[Marker | None]
    unit: str
    offset_s: float  # the recording's time less the log's, at the log's first row
    drift_ppm: float | None = None  # by which the recording's clock is faster; None if not fitted
    largest_residual_s: float = np.nan


def place(
    log: Log, markers: Sequence[Marker], header: Header, offset_s: float | None, name: str
) -> Placement:
    """`offset_s` is what `--log-offset` gave for the recording called `name`."""
    try:
        return _Placing(log, markers, header.segments, header.sfreq, name).placed(offset_s)
    except InputError as error:
        if len(header.segments) == 1:
            raise
        # The file may not know how long its pauses were. Each stretch then gets a line of its own.
        try:
            return _by_stretch(log, markers, header, name)
        except InputError:
            raise error from None


def _by_stretch(log: Log, markers: Sequence[Marker], header: Header, name: str) -> Placement:
    each = []
    for segment in header.segments:
        end_s = segment.start_s + segment.n_samples / header.sfreq
        if len(own := [m for m in markers if segment.start_s <= m.onset_s < end_s]) >= FEWEST_PAIRS:
            each.append(_Placing(log, own, [segment], header.sfreq, name).placed(None))
    onsets_s = np.array([one.onsets_s for one in each])
    if not each or (np.isfinite(onsets_s).sum(axis=0) > 1).any():
        raise InputError(log.path, "its rows fit no order of the recording's stretches", "")
    paired = zip(*(one.markers for one in each), strict=True)
    return Placement(
        np.fmax.reduce(onsets_s),
        [next(filter(None, own), None) for own in paired],
        *(each[0].unit, each[0].offset_s, each[0].drift_ppm),
        max(one.largest_residual_s for one in each),
    )


@dataclass(frozen=True)
class _Placing:
    """Times are matched on the wall clock, which runs on while a recording is paused."""

    log: Log
    markers: Sequence[Marker]
    segments: Sequence[Segment]
    sfreq: float
    name: str

    def placed(self, offset_s: float | None) -> Placement:
        fits = []
        for unit in [self.log.unit] if self.log.unit else SECONDS_PER:
            search, near_s = self._search(unit, self.markers), None
            if offset_s is not None:
                near_s = offset_s + self._first_s(unit)
            if fits := search.best_lines(near_s):
                break
        if len(fits) > 1:
            raise self._ambiguous(unit, fits)
        if fits:
            return self._by_markers(unit, fits[0])
        if offset_s is None:
            raise self._no_fit()
        return self._by_offset(self.log.unit or "s", offset_s)

    def _first_s(self, unit: str) -> float:
        return float(self.log.times[0] * SECONDS_PER[unit])

    def _log_s(self, unit: str) -> np.ndarray:
        return np.asarray((self.log.times - self.log.times[0]) * SECONDS_PER[unit])

    def _wall_s(self, markers: Sequence[Marker]) -> np.ndarray:
        onsets_s = np.array([marker.onset_s for marker in markers], float)
        starts_s, elapsed_s = np.array([(s.start_s, s.elapsed_s) for s in self.segments]).T
        own = (starts_s.searchsorted(onsets_s, "right") - 1).clip(0)
        return np.asarray(onsets_s + (elapsed_s - starts_s)[own])

    def _onsets_s(self, wall_s: np.ndarray) -> np.ndarray:
        onsets_s = np.full(len(wall_s), np.nan)
        for segment in self.segments:
            since_s = wall_s - segment.elapsed_s
            inside = (since_s >= 0) & (since_s < segment.n_samples / self.sfreq)
            onsets_s[inside] = segment.start_s + since_s[inside]
        return onsets_s

    def _search(self, unit: str, markers: Sequence[Marker]) -> Search:
        """Of a trigger that was doubled, the first counts."""
        log_s = np.unique(self._log_s(unit))
        doubled_s = min(TOLERANCE_S, np.median(np.diff(log_s)) / 2) if len(log_s) > 1 else 0
        last_s: dict[str, float] = {}
        firsts = []
        for marker in markers:
            if marker.onset_s - last_s.get(marker.label, -np.inf) > doubled_s:
                firsts.append(marker)
                last_s[marker.label] = marker.onset_s
        return Search(log_s, np.unique(self._wall_s(firsts)), 1 / self.sfreq)

    def _by_markers(self, unit: str, line: Alignment) -> Placement:
        """An event takes its marker's time, unless the log is exact and so is finer than a sample.

        One without a marker lies on the line, moved by the usual residual of its neighbours.
        """
        triggers = self._triggers(line)
        search = self._search(unit, triggers)
        line, log_s = search.refitted(line), search.log_s
        self._require_one_clock(search, line)
        wall_s, off_line_s = line.on_other_clock(log_s), residuals_s(line, log_s)[line.paired]
        if np.abs(off_line_s).max() > _SAMPLING_ONLY / self.sfreq:
            for row in np.flatnonzero(~line.paired):
                at = log_s[line.paired].searchsorted(log_s[row])
                wall_s[row] += np.median(off_line_s[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS])
            wall_s[line.paired] = line.matches_s[line.paired]
        by_time = dict(zip(self._wall_s(triggers).tolist(), triggers, strict=True))
        rows = log_s.searchsorted(self._log_s(unit))
        return Placement(
            self._onsets_s(wall_s[rows]),
            [by_time.get(match_s) for match_s in line.matches_s[rows].tolist()],
            unit,
            line.offset_s - self._first_s(unit),
            1e6 * (line.rate - 1),
            float(np.abs(off_line_s).max()),
        )

    def _triggers(self, line: Alignment) -> list[Marker]:
        """The markers of those labels that the stimulus computer sent."""
        paired = np.isin(self._wall_s(self.markers), line.matches_s)
        every = Counter(marker.label for marker in self.markers)
        used = Counter(
            m.label for m, is_paired in zip(self.markers, paired, strict=True) if is_paired
        )
        usual_share = used.total() / sum(every[label] for label in used)
        least = _TRIGGER_SHARE * usual_share
        return [m for m in self.markers if used[m.label] >= least * every[m.label]]

    def _by_offset(self, unit: str, offset_s: float) -> Placement:
        onsets_s = self._onsets_s(self._log_s(unit) + self._first_s(unit) + offset_s)
        if 2 * np.isfinite(onsets_s).sum() < len(onsets_s) and not self.log.unit:
            cause = f"with an offset of {offset_s:g} s, most of its rows lie outside the recording"
            remedy = "Correct `--log-offset`, or say what its times are in with `--log-unit`."
            raise InputError(self.log.path, cause, remedy)
        return Placement(onsets_s, [None] * len(onsets_s), unit, offset_s)

    def _require_one_clock(self, search: Search, line: Alignment) -> None:
        """Where events in a row miss the triggers that came among them, a clock has jumped."""
        spare_s = np.setdiff1d(search.markers_s, line.matches_s)
        paired_s = np.array([-np.inf, *line.matches_s[line.paired], np.inf])
        n_pairs_before = np.cumsum(line.paired)
        for n_before, rows in groupby(np.flatnonzero(~line.paired), n_pairs_before.__getitem__):
            start_s, stop_s = paired_s[n_before : n_before + 2]
            own_s, between_s = (
                search.log_s[list(rows)],
                spare_s[(spare_s > start_s) & (spare_s < stop_s)],
            )
            if Search(own_s - own_s[0], between_s, search.sample_s).best_lines():
                raise InputError(
                    self.log.path,
                    f"the {len(own_s)} rows from {own_s[0]:.0f} s after its first fit the markers "
                    f"of {self.name} only with another offset than the rest, so one of the clocks "
                    "jumped or was restarted",
                    "Correct those times in a copy of the log, or take `--events markers`.",
                )

    def _ambiguous(self, unit: str, lines: list[Alignment]) -> InputError:
        wall_s, choices = self._wall_s(self.markers), []
        for line in sorted(lines[:3], key=lambda line: line.offset_s):
            paired = np.flatnonzero(np.isin(wall_s, line.matches_s))
            labels = sorted({self.markers[i].label for i in paired.tolist()})
            choices.append(
                f"an offset of {line.offset_s - self._first_s(unit):.3f} s puts its first row at "
                f"{line.offset_s:.3f} s and pairs {len(paired)} markers ({listing(labels, 4)})"
            )
        return InputError(
            self.log.path,
            f"it fits the markers of {self.name} in more than one way, as regular stimuli do: "
            + "; ".join(choices),
            f"Choose with `--log-offset {self.name}=SECONDS`. If only some markers stand for the "
            "log's rows, name those with `--markers`.",
        )

    def _no_fit(self) -> InputError:
        counts = Counter(marker.label for marker in self.markers).most_common()
        found = listing((f"{label} ({n})" for label, n in counts), 8)
        return InputError(
            self.log.path,
            f"no offset and drift fit its {len(self.log.times)} rows to the markers of "
            f"{self.name}, which are: {found}",
            "Check that it is this recording's log, and `--log-time` and `--markers`. If you know "
            f"the seconds to add to its times, give `--log-offset {self.name}=SECONDS`.",
        )
