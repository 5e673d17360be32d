"""A participant's phase locking, amplitude and ongoing power over the time of a trial."""

from collections import defaultdict
from typing import Any

import numpy as np

from sleepevoked.design.trials.locking_values import add_locking_values
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.dsp.locking import against_baseline
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.timecourse.compute import (
    whole_windows,
)
from sleepevoked.measures.timecourse.reading import (
    band_kernel,
    band_powers,
    mean_over,
    read_means,
    sample_grid,
    stimulation_window,
)
from sleepevoked.measures.timecourse.settings import TimecourseSettings

_CURVE_STEP_S = 0.04  # of the stored curves; every mean is taken over all samples
_SHOWN_UP_TO_HZ = 25.0  # or past the second harmonic
_TABLES = ("timecourse", "timecourse_windows", "timecourse_curves", "timecourse_bands")


def run(job: ParticipantJob) -> None:
    settings, who, epochs = job.section(TimecourseSettings), job.participant_id, job.epochs
    times, (low, top) = epochs.times, epochs.band
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in _TABLES}
    arrays: dict[str, Any] = defaultdict(list)
    notes: list[str] = []
    samples, by_trial = [], TrialValues(len(job.trials))
    for number, (state, condition, trials) in enumerate(job.cells()):
        window = stimulation_window(who, epochs, trials, settings, notes)
        kernels = {
            hz: band_kernel(who, epochs, hz, settings) for hz in trials["frequency"].unique()
        }
        weights = job.channels.each_of(job.roi_channels)
        means = read_means(epochs, trials, weights, kernels, window, settings)
        cell = {"state": state, "condition": condition, "n_trials": len(trials)}
        hz = float(trials["frequency"].mean())
        own = {"frequency": hz, "locked_power": means.locked_power, "background": means.background}
        tables["timecourse"].append(cell | own | mean_over(means, times, window))
        samples.append((condition, means.samples))
        in_order = trials.sort_values("frequency", kind="stable")
        add_locking_values(by_trial, "timecourse", in_order, means.amplitudes, means.samples)
        tables["timecourse_windows"] += [
            cell | mean_over(means, times, part)
            for part in whole_windows(epochs.window, settings.test_window)
        ]
        curves = means.curves | {"locked_power": means.locked_curve}
        tables["timecourse_curves"] += [
            cell | {"time": times[i]} | {name: curve[i] for name, curve in curves.items()}
            for i in sample_grid(epochs, _CURVE_STEP_S)
        ]
        periods = {"baseline": epochs.baseline, "stimulation": window}
        found = band_powers(means, periods, settings, epochs.band, notes)
        tables["timecourse_bands"] += [cell | row for row in found]

        high = min(top, max(_SHOWN_UP_TO_HZ, 2.5 * hz))
        shown = (means.hz >= low) & (means.hz <= high)
        in_spectrum = (means.spectrum[0] >= low) & (means.spectrum[0] <= high)
        arrays["cells"].append([state, condition])
        arrays |= {
            f"waveform_{number}": [times, epochs.mean(trials, job.roi_weights)[0]],
            f"spectrum_{number}": means.spectrum[:, in_spectrum],
            f"spectrogram_{number}": means.density[:, shown].astype(np.float32),
            f"frequencies_{number}": means.hz[shown],
            "column_times": means.column_times,
        }
    for row, values in zip(tables["timecourse"], against_baseline(samples, seed=0), strict=True):
        row |= values
    job.save(tables, {"cells": [], **arrays}, notes, trial_values=by_trial)
