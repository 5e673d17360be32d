"""Trials' signal around their own frequency, locked to their onsets and to their offsets."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.dsp.analytic import baseband

BEFORE_OFFSET_S = 1.0
_READ_TOGETHER = ["recording", "frequency", "duration"]
_SETTLING_CYCLES = 1.5  # of the half width: read on both sides, so that no epoch edge rings


class Locked(NamedTuple):
    """Basebands, (n_rows, n_times) for an average and (n_trials, n_rows, n_times) otherwise."""

    times: np.ndarray
    from_onset: np.ndarray
    offset_times: np.ndarray  # as far as every trial's epoch reaches; empty without durations
    from_offset: np.ndarray

    def after_offset(self, duration_s: float) -> np.ndarray:
        return self.from_offset[..., within(self.offset_times, (0, duration_s + 1e-6))]


def locked(
    epochs: Epochs,
    trials: pd.DataFrame,
    weights: np.ndarray | Mapping[str, np.ndarray],
    half_width: float | None,
    order: int = 4,
    average: bool = True,
) -> Locked:
    """`weights` may differ by recording. Without a width or a frequency, nothing is filtered."""
    margin_s = _SETTLING_CYCLES / max(half_width or 1, 0.25)
    padded = replace(
        epochs,
        window=(epochs.window[0] - margin_s, epochs.window[1] + margin_s),
        baseline=None,
        detrend=True,
    )
    offset_times = _offset_times(epochs, trials["duration"].to_numpy())
    parts: list[np.ndarray] = []
    for (recording, frequency, duration), alike in trials.groupby(_READ_TOGETHER, dropna=False):
        rows = weights if isinstance(weights, np.ndarray) else weights[recording]
        data = padded.mean(alike, rows) if average else padded.read(alike, rows)
        if half_width and frequency > 0:
            data = baseband(data, padded.times, frequency, half_width, order)
        part = _at(data, padded.times, np.concatenate([epochs.times, duration + offset_times]))
        parts = [sum(parts, part * len(alike) / len(trials))] if average else [*parts, part]
    from_onset, from_offset = np.split(np.concatenate(parts), [len(epochs.times)], axis=-1)
    return Locked(epochs.times, from_onset, offset_times, from_offset)


def as_read(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials in the order in which `locked` returns them."""
    return pd.concat(alike for _, alike in trials.groupby(_READ_TOGETHER, dropna=False))


def steady_window(
    given: tuple[float, float] | None, epochs: Epochs, trials: pd.DataFrame
) -> tuple[float, float]:
    """The given window, or else from 0.5 s to the end of the shortest stimulus. A stimulus with
    no length, such as a click, has the half second after it."""
    if given:
        return given
    shortest = trials["duration"].min()
    start, stop = (min(0.5, shortest / 4), shortest) if shortest >= 0.5 else (0.0, 0.5)
    return float(start), float(min(stop, epochs.window[1]))


def _offset_times(epochs: Epochs, durations: np.ndarray) -> np.ndarray:
    if np.isnan(durations).any():
        return np.empty(0)
    first = max(-BEFORE_OFFSET_S, epochs.times[0] - durations.min()) * epochs.sfreq
    last = (epochs.times[-1] - durations.max()) * epochs.sfreq
    return np.arange(np.ceil(first), np.floor(last + 1e-6) + 1) / epochs.sfreq


def _at(values: np.ndarray, times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Linear interpolation along the last axis, which a baseband is slow enough for."""
    position = np.interp(wanted, times, np.arange(len(times)))
    left = np.minimum(position.astype(int), len(times) - 2)
    share = position - left
    return np.asarray(values[..., left] * (1 - share) + values[..., left + 1] * share)
