"""A search of a participant's nights for waves: where it looks, and what it finds."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sleepevoked.design.timeline import state_spans, stimulus_spans
from sleepevoked.design.trials.table import counted, state_of
from sleepevoked.dsp.spans import Span, union, without
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.errors import listing
from sleepevoked.io.events import read_events
from sleepevoked.jobs.participant import ParticipantJob, identity
from sleepevoked.settings.waves import WaveSettings
from sleepevoked.waves.occurrence import (
    inside,
    matched_share,
    probabilities,
    share_with_wave,
)

_AT_ONCE = 10  # channels; a night of each takes 30 MB
_BIN_S = 0.25
_SHOWN_S = 2.0  # on each side of the window
_BRIEF_MIN = 5.0
_CELL = ["state", "condition", "n_trials", "probability", "n_matched", "matched", "excess"]


class Piece(NamedTuple):
    """One channel in a stretch without a gap."""

    run: CleanRun
    start_s: float
    signal_uv: np.ndarray


@dataclass(frozen=True)
class Search:
    """Its rule declares `events`, and the settings `roi`, `states` and `epochs.min_trials`."""

    job: ParticipantJob
    settings: WaveSettings
    time: str  # the column that says when a wave is

    @cached_property
    def channels(self) -> list[int]:
        named, montage = self.settings.channels, self.job.channels
        return (
            montage.roi(named, f"{self.settings.key}.channels")
            if named
            else montage.roi(self.job.roi)
        )

    @cached_property
    def spans(self) -> dict[str, dict[str | None, list[Span]]]:
        """By recording and stage, the time that is searched. Without scoring the stage is None."""
        found = {}
        for recording in self.job.recordings:
            run, hypnogram = self.job.runs[recording.name], self.job.hypnograms[recording.name]
            by_stage: dict[str | None, list[Span]] = {None: run.spans()}
            if hypnogram is not None:
                by_stage = {
                    s: state_spans(run, hypnogram, {s: [s]}, s) for s in self.settings.stages
                }
            spoiled = read_events(recording).marked_bad()
            spoiled += run.unusable(self.job.channels.each_of(self.channels))
            found[run.name] = {stage: without(own, spoiled) for stage, own in by_stage.items()}
        return found

    def searched(self, recording: str, starts_s: np.ndarray, length_s: float = 0.0) -> np.ndarray:
        spans = union(span for own in self.spans[recording].values() for span in own)
        return inside(spans, starts_s, length_s)

    def waves(
        self, detect: Callable[[list[Piece]], Iterator[pd.DataFrame]], times: list[str]
    ) -> pd.DataFrame:
        """`detect` is given one channel of one session, and yields the waves of each piece.

        `times` are its columns that count from the start of the piece.
        """
        found = []
        for label, pieces in self._pieces():
            for (run, start_s, _), waves in zip(pieces, detect(pieces), strict=True):
                waves[times] += start_s
                waves = waves[self.searched(run.name, waves[self.time].to_numpy())]
                hypnogram = self.job.hypnograms[run.name]
                stage = None if hypnogram is None else hypnogram.stage_at(waves[self.time])
                found.append(waves.assign(**identity(run), channel=label, stage=stage))
            pieces.clear()  # or the signal would still be held while the next is read
        order = {name: number for number, name in enumerate(self.job.runs)}
        waves = pd.concat(found, ignore_index=True)
        return waves.iloc[np.lexsort((waves["onset"], waves["recording"].map(order)))]

    def stages(self, waves: pd.DataFrame) -> Iterator[tuple[dict[str, Any], pd.DataFrame]]:
        """For each session and stage, a row with its density, and its waves."""
        for session, runs in self._sessions.items():
            own = waves[waves["recording"].isin([run.name for run in runs])]
            for stage in self.spans[runs[0].name]:
                if minutes := sum(b - a for r in runs for a, b in self.spans[r.name][stage]) / 60:
                    rows = own if stage is None else own[own["stage"] == stage]
                    state = state_of(self.job.setting("states"), stage, session)
                    row = {"session": session, "stage": stage, "state": state, "minutes": minutes}
                    row |= {"n_channels": len(self.channels), "n_waves": len(rows)}
                    row |= dict(rows[["amplitude", "duration", "frequency"]].mean())
                    yield row | {"density": len(rows) / len(self.channels) / minutes}, rows

    def around_stimuli(self, waves: pd.DataFrame) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
        """By state and condition, the probability of a wave, and their rate over time."""
        low, high = self.settings.window
        edges = np.arange((low - _SHOWN_S) // _BIN_S, (high + _SHOWN_S) // _BIN_S + 1) * _BIN_S
        trials = pd.concat(self._trials(waves, name, edges) for name in self.job.runs)
        least, cells, timing = self.job.setting("epochs")["min_trials"], [], []
        for (state, condition), own in trials.groupby(["state", "condition"], sort=False):
            if len(own) >= least:
                cell = {"state": state, "condition": condition}
                share, matched = own["share"].to_numpy(), own["matched"].to_numpy()
                cells.append(cell | probabilities(share, matched, least))
                rate = 60 * np.mean(own["counts"].tolist(), axis=0) / _BIN_S
                timing.append(pd.DataFrame(cell | {"time": edges[1:] - _BIN_S / 2, "rate": rate}))
        return pd.DataFrame(cells, columns=_CELL), timing

    def notes(self, stages: list[dict[str, Any]], cells: pd.DataFrame) -> Iterator[str]:
        key = self.settings.key
        if None in self.job.hypnograms.values():
            yield f"Without scoring, `{key}` searched all time, and wake and movements can pass."
        if (minutes := sum(row["minutes"] for row in stages)) < _BRIEF_MIN:
            yield f"`{key}` searched only {minutes:.1f} min of {listing(self.settings.stages)}."
        if cells["matched"].isna().any():
            yield (
                f"Too few stimuli have a pause nearby that holds `{key}.window`, so some "
                "probabilities have no matched time. Compare them with a sham."
            )

    @cached_property
    def _sessions(self) -> dict[str | None, list[CleanRun]]:
        runs = self.job.runs.values()
        return {run.session: [r for r in runs if r.session == run.session] for run in runs}

    def _pieces(self) -> Iterator[tuple[str, list[Piece]]]:
        montage = self.job.channels
        for runs in self._sessions.values():
            for first in range(0, len(self.channels), _AT_ONCE):
                some = self.channels[first : first + _AT_ONCE]
                read = [
                    (run, *one) for run in runs for one in run.continuous(montage.each_of(some))
                ]
                for row, channel in enumerate(some):
                    yield montage.labels[channel], [Piece(run, at, x[row]) for run, at, x in read]
                read.clear()

    def _trials(self, waves: pd.DataFrame, recording: str, edges_s: np.ndarray) -> pd.DataFrame:
        """The recording's trials whose window was searched, each with its waves and its match."""
        job, (low, high) = self.job, self.settings.window
        # An evoked wave can be why a trial was rejected, so leaving those out would hide it.
        trials = counted(job.trials[job.trials["recording"] == recording])
        trials = trials[self.searched(recording, trials["onset"].to_numpy() + low, high - low)]
        onsets_s, own = trials["onset"].to_numpy(), waves[waves["recording"] == recording]
        times_s = [
            np.sort(own.loc[own["channel"] == job.channels.labels[channel], self.time])
            for channel in self.channels
        ]
        matched = np.full(len(trials), np.nan)
        # With a margin, or a stimulus without a duration would be no span.
        stimuli = stimulus_spans(job.runs[recording], job.trials, (0.0, 1e-6))
        for stage, spans in self.spans[recording].items():
            alike = (trials["stage"] == stage).to_numpy() | (stage is None)
            matched[alike] = matched_share(times_s, onsets_s[alike], (low, high), spans, stimuli)
        counts = np.diff(np.sort(own[self.time]).searchsorted(onsets_s[:, None] + edges_s))
        share = share_with_wave(times_s, onsets_s, (low, high))
        return trials.assign(share=share, matched=matched, counts=list(counts / len(times_s)))
