"""Whether trials can be measured, and their signal in batches."""

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.errors import InputError
from sleepevoked.measures.connectivity.compute import Windows
from sleepevoked.measures.connectivity.settings import ConnectivitySettings

MIN_SAMPLES = 16  # per period; the test of stationarity takes a lag of a sixteenth of it
MIN_LAGS = 4  # besides 0: a power law passes through any two


def in_random_order(trials: pd.DataFrame, seed: int) -> pd.DataFrame:
    return trials.iloc[np.random.default_rng(seed).permutation(len(trials))]


def padded_batches(
    runs: Mapping[str, CleanRun],
    trials: pd.DataFrame,
    weights: np.ndarray,
    windows: Windows,
    seed: int,
) -> Iterator[np.ndarray]:
    """The trials in random order, which is what the null level of the phase-lag index pairs."""
    shuffled = in_random_order(trials, seed)
    readers = {
        name: runs[name].windows(onsets.to_numpy() + windows.start_s, windows.n_samples, weights)
        for name, onsets in shuffled.groupby("recording")["onset"]
    }
    names, size = shuffled["recording"].tolist(), windows.batch_size(len(weights))
    for first in range(0, len(names), size):
        yield np.stack([next(readers[name]) for name in names[first : first + size]])


def periods_and_lags(
    who: str, sfreq: float, settings: ConnectivitySettings
) -> tuple[Windows, np.ndarray]:
    """Where the two periods lie, and the lags of the cross-correlation in seconds."""
    starts_s = (settings.baseline[0], settings.post[0])
    windows = Windows(sfreq, starts_s, settings.length_s, settings.bands)
    lags_s = np.arange(int(settings.max_lag * sfreq + 1e-6) + 1) / sfreq
    if windows.n_times < MIN_SAMPLES or len(lags_s) <= MIN_LAGS:
        raise InputError(
            who,
            f"at {sfreq:g} Hz connectivity has {windows.n_times} samples per period and "
            f"{len(lags_s) - 1} lags, but needs {MIN_SAMPLES} and {MIN_LAGS}",
            "Lengthen `connectivity.baseline`, `post` and `max_lag`, or raise `preprocess.sfreq`.",
        )
    return windows, lags_s


def check_bands(runs: Mapping[str, CleanRun], settings: ConnectivitySettings) -> list[str]:
    """Refuse a band that the pass band does not hold. Return notes on those that it cuts below."""
    for run in runs.values():
        low_hz, high_hz = run.store.band
        for name, band in settings.bands.items():
            if band[1] > high_hz + 1e-9 or band[1] <= low_hz:
                raise InputError(
                    run.name,
                    f"the band '{name}' ({band[0]:g} to {band[1]:g} Hz) does not fit: "
                    f"the signal holds {low_hz:g} to {high_hz:g} Hz",
                    "Change `connectivity.bands` or `preprocess.band`.",
                )
    low_hz = max(run.store.band[0] for run in runs.values())
    return [
        f"The band '{name}' starts at {low_hz:g} Hz, where `preprocess.band` does."
        for name, band in settings.bands.items()
        if band[0] < low_hz
    ]


def require_pairs(who: str, n_channels: int) -> None:
    if n_channels < 2:
        raise InputError(
            who,
            f"connectivity needs two EEG channels with signal, and there are {n_channels}",
            "Check the types in channels.tsv, or take `connectivity` out of `measures`.",
        )


def mirrored_notes(
    runs: Mapping[str, CleanRun], trials: pd.DataFrame, windows: Windows
) -> list[str]:
    """A note on the trials whose padding for the filters reaches past the signal, if any does."""
    span_s = windows.n_samples / windows.sfreq
    starts_s = zip(trials["recording"], trials["onset"] + windows.start_s, strict=True)
    count = sum(not runs[name].holds(start_s, start_s + span_s) for name, start_s in starts_s)
    note = (
        f"Trials of {trials['condition'].iloc[0]} in {trials['state'].iloc[0]} so near a gap or "
        f"an edge that the signal is mirrored there for the band filters: {count}."
    )
    return [note] if count else []
