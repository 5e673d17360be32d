"""Trials' signal around their own frequency, locked to their onsets and to their offsets."""

from collections.abc import Mapping
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.dsp.analytic import baseband

BEFORE_OFFSET_S = 1.0  # the offset-locked signal starts this long before the offset
_READ_TOGETHER = ["recording", "frequency", "duration"]
_SETTLING_CYCLES = 1.5  # of the half width: read on both sides, so that no epoch edge rings
_NARROWEST_HZ = 0.25  # a narrower half width gets no longer margin
_UNFILTERED_HZ = 1  # stands in for the half width, for the margin, where nothing is filtered
_ONSET_RESPONSE_S = 0.5  # the transient response, which a steady-state window leaves out
_MOST_LEFT_OUT = 0.25  # of a short stimulus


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
    """Demodulate trials at their own frequency, and align them to both ends of the stimulus.

    Each trial's band is turned into its `baseband`, whose modulus is the Hilbert envelope in µV and
    whose angle is the phase against the stimulus. Trials of different frequency or duration can
    then be averaged. Without a width or a frequency, nothing is filtered.

    Parameters
    ----------
    weights : (n_rows, n_channels), or such weights for each recording
    half_width : Hz, of the Butterworth band-pass
    order : of one pass of that filter
    average : whether to give the mean over trials, or each trial in the order of `as_read`
    """
    margin_s = _SETTLING_CYCLES / max(half_width or _UNFILTERED_HZ, _NARROWEST_HZ)
    padded = replace(
        epochs,
        window=(epochs.window[0] - margin_s, epochs.window[1] + margin_s),
        baseline=None,
        detrend=True,
    )
    offset_times = _offset_times(epochs, trials["duration"].to_numpy())
    parts: list[np.ndarray] = []
    for (recording, frequency, duration), group in trials.groupby(_READ_TOGETHER, dropna=False):
        rows = weights if isinstance(weights, np.ndarray) else weights[recording]
        data = padded.mean(group, rows) if average else padded.read(group, rows)
        if half_width and frequency > 0:
            data = baseband(data, padded.times, frequency, half_width, order)
        part = _interpolated(
            data, padded.times, np.concatenate([epochs.times, duration + offset_times])
        )
        if average:
            part = part * len(group) / len(trials)  # its share of the mean over all trials
        parts.append(part)
    signal = reduce(np.add, parts) if average else np.concatenate(parts)
    from_onset, from_offset = np.split(signal, [len(epochs.times)], axis=-1)
    return Locked(epochs.times, from_onset, offset_times, from_offset)


def as_read(trials: pd.DataFrame) -> pd.DataFrame:
    """The trials in the order in which `locked` returns them."""
    return pd.concat(group for _, group in trials.groupby(_READ_TOGETHER, dropna=False))


def steady_window(
    given: tuple[float, float] | None, epochs: Epochs, trials: pd.DataFrame
) -> tuple[float, float]:
    """The time of the steady-state response, in s from onset, unless it is `given`.

    It runs from 0.5 s, or a quarter of the shortest stimulus if that is less, to that stimulus's
    end. One of under 0.5 s or with no length, such as a click, has the half second from its onset.
    """
    if given:
        return given
    shortest_s = trials["duration"].min()
    if shortest_s >= _ONSET_RESPONSE_S:
        start_s, stop_s = min(_ONSET_RESPONSE_S, _MOST_LEFT_OUT * shortest_s), shortest_s
    else:
        start_s, stop_s = 0.0, _ONSET_RESPONSE_S
    return float(start_s), float(min(stop_s, epochs.window[1]))


def _offset_times(epochs: Epochs, durations: np.ndarray) -> np.ndarray:
    """The times from offset, in s, that lie within every trial's epoch."""
    if np.isnan(durations).any():
        return np.empty(0)
    first = max(-BEFORE_OFFSET_S, epochs.times[0] - durations.min()) * epochs.sfreq
    last = (epochs.times[-1] - durations.max()) * epochs.sfreq
    return np.arange(np.ceil(first), np.floor(last + 1e-6) + 1) / epochs.sfreq


def _interpolated(values: np.ndarray, times: np.ndarray, wanted: np.ndarray) -> np.ndarray:
    """Linear interpolation along the last axis, which a baseband is slow enough for."""
    position = np.interp(wanted, times, np.arange(len(times)))
    left = np.minimum(position.astype(int), len(times) - 2)
    share = position - left
    return np.asarray(values[..., left] * (1 - share) + values[..., left + 1] * share)
