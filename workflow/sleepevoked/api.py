"""Measures on `mne.Epochs`, for notebooks. The package hands these out: `sleepevoked.ssvep`."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import within
from sleepevoked.errors import listing
from sleepevoked.measures.erp.compute import component_peak
from sleepevoked.measures.ssvep.compute import summarise, trial_coefficients

if TYPE_CHECKING:
    import mne

ROI = "ROI"


def ssvep(
    epochs: "mne.BaseEpochs",
    frequency: float,
    *,
    window: tuple[float, float],
    baseline: tuple[float, float] | None = None,
    harmonics: int = 1,
    roi: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The steady-state measures of ssvep.tsv, with one row per harmonic and channel.

    `frequency` is in Hz; `window` and `baseline` are seconds from onset. The channels are the
    good EEG channels, or with `roi` the mean of those named. All epochs are pooled. Without
    `baseline`, `evoked_power` and `induced_db` are NaN.
    """
    low, high = epochs.info["highpass"], epochs.info["lowpass"]
    if harmonics < 1:
        raise ValueError(f"harmonics is {harmonics}. Give 1 for the fundamental alone, or more.")
    for hz in (frequency, frequency * harmonics):
        if not (hz > 0 and low <= hz <= high and hz < epochs.info["sfreq"] / 2):
            raise ValueError(f"{hz:g} Hz is outside the epochs' pass band, {low:g} to {high:g} Hz.")
    response = _samples(epochs, window, "window")
    before = None if baseline is None else _samples(epochs, baseline, "baseline")
    names, data_uv = _signal(epochs, roi)
    frames = []
    for harmonic in range(1, harmonics + 1):
        hz = harmonic * frequency
        values = summarise(*trial_coefficients(data_uv, epochs.times, response, before, hz))
        about = {"channel": names, "harmonic": harmonic, "frequency": hz, "n_trials": len(data_uv)}
        frames.append(pd.DataFrame(about | values))
    return pd.concat(frames, ignore_index=True)


def erp(
    epochs: "mne.BaseEpochs",
    *,
    window: tuple[float, float],
    polarity: Literal["positive", "negative"],
    roi: Sequence[str] | None = None,
) -> pd.DataFrame:
    """The peak of the average within `window`, as in erp.tsv, with one row per channel.

    The channels are chosen as in `ssvep`. No baseline is subtracted here.
    """
    if polarity not in ("positive", "negative"):
        raise ValueError(f"polarity is {polarity!r}. Give 'positive' or 'negative'.")
    _samples(epochs, window, "window")
    names, data_uv = _signal(epochs, roi)
    peaks = [
        component_peak(average[None], epochs.times, np.zeros(1), window, polarity == "positive")
        for average in data_uv.mean(axis=0)
    ]
    return pd.DataFrame({"channel": names, "n_trials": len(data_uv)}).join(pd.DataFrame(peaks))


def _samples(epochs: "mne.BaseEpochs", interval: tuple[float, float], name: str) -> slice:
    first_s, end_s = epochs.times[0], epochs.times[-1] + 1 / epochs.info["sfreq"]
    samples = within(epochs.times, interval)
    inside = first_s - 1e-6 <= interval[0] and interval[1] <= end_s + 1e-6
    if not inside or samples.stop - samples.start < 2:
        raise ValueError(
            f"{name} {tuple(interval)} is no stretch of the epochs. "
            f"Give (start, end) in seconds, between {first_s:g} and {end_s:g}."
        )
    return samples


def _signal(epochs: "mne.BaseEpochs", roi: Sequence[str] | None) -> tuple[list[str], np.ndarray]:
    """Names, and µV (n_trials, n_names, n_times)."""
    kinds = zip(epochs.ch_names, epochs.get_channel_types(), strict=True)
    good = [name for name, kind in kinds if kind == "eeg" and name not in epochs.info["bads"]]
    names = good if roi is None else [roi] if isinstance(roi, str) else list(dict.fromkeys(roi))
    if not names or not set(names) <= set(good):
        wanted = listing(name for name in names if name not in good) if names else "any channel"
        raise ValueError(f"Cannot measure {wanted}. The good EEG channels are: {listing(good)}.")
    data_uv = 1e6 * epochs.get_data(picks=names, verbose="error")
    if not len(data_uv):
        raise ValueError("There are no epochs. Check what `epochs.drop_log` says.")
    return (names, data_uv) if roi is None else ([ROI], data_uv.mean(axis=1, keepdims=True))
