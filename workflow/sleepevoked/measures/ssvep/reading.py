"""The one pass over all channels that the `ssvep` step makes through a cell's trials."""

import re
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.dsp.locking import Samples, joined
from sleepevoked.io.montage import Montage
from sleepevoked.measures.ssvep.compute import equal_stretches, trial_coefficients
from sleepevoked.measures.ssvep.cycles import MAX_HARMONICS, cycle_series, saw_flicker, timed_by
from sleepevoked.measures.ssvep.settings import SsvepSettings


@dataclass(frozen=True)
class Cell:
    """Rows are the ROI and then each EEG channel. Trials are in the order of `trials`."""

    trials: pd.DataFrame
    coefficients: dict[int, tuple[np.ndarray, ...]]  # by harmonic, as `trial_coefficients` gives
    stretches: dict[int, Samples | None]  # by harmonic, of the ROI
    roi: np.ndarray  # (n_trials, n_times)
    cycle: np.ndarray  # (n_rows, MAX_HARMONICS)
    light: np.ndarray  # the photodiode's cycle; NaN unless it timed `cycle`
    n_lit: int  # trials in which the photodiode saw the flicker


def photodiode(channels: Montage, settings: SsvepSettings) -> int | None:
    if named := settings.named_channels():
        return channels.index(named["photodiode"][0], "ssvep.photodiode")
    others = channels.of_kind("misc").tolist() if settings.photodiode else []
    return next((i for i in others if re.search("photo|diode", channels.labels[i].lower())), None)


def read_cell(
    epochs: Epochs,
    trials: pd.DataFrame,
    weights: np.ndarray,
    diode: np.ndarray | None,
    harmonics: list[int],
    window_s: tuple[float, float],
) -> Cell:
    """`weights` give the rows of the cell, and `diode` the one row of the light."""
    rows = slice(len(weights))
    if diode is not None:
        weights = np.vstack([weights, diode])
    window, baseline = within(epochs.times, window_s), epochs.baseline_samples
    highest_hz = min(epochs.band[1], 0.45 * epochs.sfreq)
    trials = trials.sort_values("frequency", kind="stable")
    pieces, stretches, roi, n_lit = defaultdict(list), defaultdict(list), [], 0
    from_onset, from_light = np.zeros((2, len(weights), MAX_HARMONICS), dtype=complex)
    for hz, alike in trials.groupby("frequency"):
        for _, data in epochs.batches(alike, weights):
            roi.append(data[:, 0].copy())
            for k in harmonics:
                found = trial_coefficients(data[:, rows], epochs.times, window, baseline, k * hz)
                pieces[k].append(found)
                stretches[k].append(
                    equal_stretches(roi[-1], epochs.times, window, baseline, k * hz)
                )
            series = cycle_series(data[..., window], epochs.times[window], hz, highest_hz)
            from_onset += series.sum(axis=0)
            if diode is not None:
                lit = series[saw_flicker(data[:, -1, window], series[:, -1])]
                from_light += timed_by(lit, lit[:, -1]).sum(axis=0)
                n_lit += len(lit)
    timed = n_lit > len(trials) / 2
    cycle = from_light / n_lit if timed else from_onset / len(trials)
    return Cell(
        trials,
        {k: tuple(map(np.concatenate, zip(*pieces[k], strict=True))) for k in harmonics},
        {k: joined(stretches[k]) for k in harmonics},
        np.concatenate(roi),
        cycle[rows],
        cycle[-1] if timed else np.full(MAX_HARMONICS, np.nan, dtype=complex),
        n_lit,
    )
