"""A recording's electrodes that fail for part of it, and the stretches that they make."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, Self

import numpy as np

from sleepevoked.electrodes import distances
from sleepevoked.electrodes.cleaned import span_of
from sleepevoked.electrodes.faults import REASONS, find_faults, silence_uv
from sleepevoked.electrodes.regression import FEWEST_WINDOWS, MOST_ERROR, Teacher
from sleepevoked.electrodes.stretches import Stretch
from sleepevoked.filtering.store import Store
from sleepevoked.io.channels import Channel

REFERENCE = "reference"  # the name of the amplifier's, unless it is one of the channels
ESTIMATED, UNUSABLE, CANCELLED = "estimated", "unusable", "cancelled"
PARTLY_BAD = "partly_bad"
THROUGHOUT_SHARE = 0.9
_BODY = ("eog", "emg", "ecg")  # they may share the EEG's reference


@dataclass(frozen=True)
class Failures:
    store: Store
    channels: Sequence[Channel]
    picks: np.ndarray  # the stored channels that were judged; the reference follows them
    found: distances.Distances
    faults: np.ndarray  # (n_windows, n_picks + 1), as `find_faults` gives them

    @classmethod
    def of(
        cls,
        store: Store,
        channels: Sequence[Channel],
        picks: np.ndarray,
        recorded_uv: np.ndarray,
        ratio: float,
        threads: int = 1,
    ) -> Self:
        scales = np.array([channels[i].scale for i in picks])
        found = distances.measure(store, picks, scales, silence_uv(recorded_uv), threads)
        return cls(store, channels, picks, found, find_faults(found, ratio))

    def at(self, samples: np.ndarray) -> np.ndarray:
        """Whether each of `picks` is failing at these samples."""
        return self.faults[np.searchsorted(self.found.edges, samples, "right") - 1, :-1] > 0

    def throughout(self) -> list[str]:
        """For each of `picks`, its usual fault if it works too seldom to be learnt from."""
        n_windows, reasons = len(self.faults), []
        least = max((1 - THROUGHOUT_SHARE) * n_windows, min(FEWEST_WINDOWS, n_windows))
        # Time in which the whole cap fails counts against no channel.
        cap_down = ((self.faults[:, :-1] > 0).mean(axis=1) > 0.5) & (len(self.picks) > 1)
        for own in self.faults[:, :-1].T:
            seldom = ((own == 0) | cap_down).sum() < least
            reasons.append(REASONS[np.bincount(own[own > 0]).argmax()] if seldom else "")
        return reasons

    def mended(
        self, operator: np.ndarray, reference: str | None
    ) -> tuple[tuple[Stretch, ...], list[dict[str, Any]]]:
        """The stretches, and the rows of the table `faults`.

        `operator` gives the cleaned EEG. The channels that it leaves out are bad throughout.
        """
        used = np.append(np.abs(operator[:, self.picks]).max(axis=0) > 0, True)
        faults = self.faults * used
        if not faults.any():
            return (), []
        mender = _Mender(self, operator, reference, used)
        gaps = np.searchsorted(self.found.edges, [s.first for s in self.store.segments])
        changes = 1 + np.flatnonzero((faults[1:] != faults[:-1]).any(axis=1))
        stretches, rows = [], []
        open_rows: dict[tuple[int, str, str], dict[str, Any]] = {}
        for begin, end in pairwise(np.unique([*gaps, *changes, len(faults)])):
            before, open_rows = {} if begin in gaps else open_rows, {}
            if not (failing := tuple(np.flatnonzero(faults[begin]).tolist())):
                continue
            first, stop = self.found.edges[[begin, end]].tolist()
            stretch, verdicts = mender(failing)
            stretches.append(replace(stretch, first=first, stop=stop))
            start_s, stop_s = span_of(self.store, first, stop)
            for i, (status, explained) in verdicts.items():
                key = (i, REASONS[faults[begin, i]], status)
                if key not in before:
                    named = {"channel": mender.labels[i], "reason": key[1], "status": status}
                    rows.append(named | {"onset": start_s, "explained": explained})
                row = open_rows[key] = before.get(key, rows[-1])
                row["duration"] = stop_s - row["onset"]
                row["explained"] = min(row["explained"], explained)
        return tuple(stretches), rows


class _Mender:
    """What to do about each set of failing electrodes, worked out once."""

    def __init__(
        self, failures: Failures, operator: np.ndarray, reference: str | None, used: np.ndarray
    ) -> None:
        channels, picks = failures.channels, failures.picks
        self.labels = [*(channels[i].label for i in picks), reference or REFERENCE]
        scales = np.array([channel.scale for channel in channels])
        stored = np.eye(len(channels))
        referred = [c.kind == "eeg" and c.label != reference for c in channels]
        # How 1 µV at each electrode shows in the stored channels, and how it is read from them.
        self._shows = np.vstack([stored[picks], -np.array(referred, float)]) / scales
        self._reads = np.vstack([stored[picks] * scales, np.zeros(len(channels))])
        self._body = stored[[channel.kind in _BODY for channel in channels]]
        cleaned = operator @ self._shows.T
        self._gains = (cleaned**2).sum(axis=0)
        self._sound = np.flatnonzero(used[:-1])
        failing = (failures.faults * used) > 0
        self._teacher = Teacher(failures.store, picks, scales[picks], failures.found, failing)
        self._most_error = MOST_ERROR * self._teacher.variance(cleaned)
        self._known: dict[tuple[int, ...], tuple[Stretch, dict[int, tuple[str, float]]]] = {}

    def __call__(self, failing: tuple[int, ...]) -> tuple[Stretch, dict[int, tuple[str, float]]]:
        if failing not in self._known:
            self._known[failing] = self._mend(np.array(failing))
        return self._known[failing]

    def _mend(self, failing: np.ndarray) -> tuple[Stretch, dict[int, tuple[str, float]]]:
        verdicts = dict.fromkeys(failing.tolist(), (CANCELLED, np.nan))
        lost = self._body if failing[-1] == len(self.labels) - 1 else self._body[:0]
        targets = failing[self._gains[failing] > 1e-12]
        sound = np.setdiff1d(self._sound, failing)
        estimates = self._teacher.estimates(targets, sound) if len(targets) else []
        errors = [estimate.error for estimate in estimates or []]
        if estimates is None or self._gains[targets] @ errors > self._most_error:
            verdicts |= dict.fromkeys(targets.tolist(), (UNUSABLE, np.nan))
            lost, targets, estimates = np.vstack([lost, self._shows[targets]]), targets[:0], []
        for i, estimate in zip(targets.tolist(), estimates, strict=True):
            verdicts[i] = (ESTIMATED, 100 * estimate.explained)
        weights = np.reshape([e.weights for e in estimates], (len(targets), len(self.labels)))
        changes = weights @ self._reads - self._reads[targets]
        arrays = (a.astype(np.float32) for a in (self._shows[targets], changes, lost))
        return Stretch(0, 0, tuple(self.labels[i] for i in targets), *arrays), verdicts
