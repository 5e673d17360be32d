"""A participant's phase locking, amplitude and ongoing power over the time of a trial."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.design.trials.locking_values import add_locking_values
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.dsp.locking import Samples, against_baseline
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.timecourse.compute import whole_windows
from sleepevoked.measures.timecourse.reading import (
    Means,
    band_kernel,
    band_powers,
    mean_over,
    read_means,
    sample_grid,
    stimulation_window,
)
from sleepevoked.measures.timecourse.settings import TimecourseSettings

_CURVE_STEP_S = 0.04  # of the stored curves; every mean is taken over all samples
_STORED_UP_TO_HZ = 25.0  # spectra are stored up to here,
_STORED_UP_TO_MULTIPLE = 2.5  # or past the second harmonic if that is higher
Row = dict[str, Any]


class Cell(NamedTuple):
    """One state and condition's results."""

    labels: Row  # the columns that begin each of its rows
    summary: Row
    window_rows: list[Row]
    curve_rows: list[Row]
    band_rows: list[Row]
    samples: Samples | None  # for the values that need the other states' baselines
    for_figures: dict[str, Any]
    column_times: np.ndarray  # of the spectrogram
    notes: list[str]


def run(job: ParticipantJob) -> None:
    settings, by_trial = job.section(TimecourseSettings), TrialValues(len(job.trials))
    cells = [
        _measure_cell(job, settings, state, condition, trials, by_trial)
        for state, condition, trials in job.cells()
    ]
    tables = {
        "timecourse": _summary_rows(cells),
        "timecourse_windows": [cell.labels | row for cell in cells for row in cell.window_rows],
        "timecourse_curves": [cell.labels | row for cell in cells for row in cell.curve_rows],
        "timecourse_bands": [cell.labels | row for cell in cells for row in cell.band_rows],
    }
    notes = [note for cell in cells for note in cell.notes]
    job.save(tables, _arrays(cells), notes, trial_values=by_trial)


def _measure_cell(
    job: ParticipantJob,
    settings: TimecourseSettings,
    state: str,
    condition: str,
    trials: pd.DataFrame,
    by_trial: TrialValues,
) -> Cell:
    """Read a cell's trials, and add each one's values to `by_trial`."""
    who, epochs = job.participant_id, job.epochs
    notes: list[str] = []
    window = stimulation_window(who, epochs, trials, settings, notes)
    kernels = {hz: band_kernel(who, epochs, hz, settings) for hz in trials["frequency"].unique()}
    weights = job.channels.each_of(job.roi_channels)
    means = read_means(epochs, trials, weights, kernels, window, settings)
    as_read = trials.sort_values("frequency", kind="stable")
    add_locking_values(by_trial, "timecourse", as_read, means.amplitudes, means.samples)

    mean_hz = float(trials["frequency"].mean())
    summary = {
        "frequency": mean_hz,
        "locked_power": means.locked_power,
        "background": means.background,
        **mean_over(means, epochs.times, window),
    }
    test_windows = whole_windows(epochs.window, settings.test_window)
    periods = {"baseline": epochs.baseline, "stimulation": window}
    return Cell(
        labels={"state": state, "condition": condition, "n_trials": len(trials)},
        summary=summary,
        window_rows=[mean_over(means, epochs.times, interval) for interval in test_windows],
        curve_rows=_curve_rows(epochs, means),
        band_rows=list(band_powers(means, periods, settings, epochs.band, notes)),
        samples=means.samples,
        for_figures=_for_figures(job, trials, means, mean_hz),
        column_times=means.column_times,
        notes=notes,
    )


def _summary_rows(cells: list[Cell]) -> list[Row]:
    """With `added_power`, and `ppc_equal_noise` among the states of each condition."""
    samples = [(cell.labels["condition"], cell.samples) for cell in cells]
    return [
        cell.labels | cell.summary | values
        for cell, values in zip(cells, against_baseline(samples, seed=0), strict=True)
    ]


def _curve_rows(epochs: Epochs, means: Means) -> list[Row]:
    curves = {"time": epochs.times, **means.curves, "locked_power": means.locked_curve}
    return [
        {name: curve[sample] for name, curve in curves.items()}
        for sample in sample_grid(epochs, _CURVE_STEP_S)
    ]


def _for_figures(
    job: ParticipantJob, trials: pd.DataFrame, means: Means, mean_hz: float
) -> dict[str, Any]:
    """The ROI's averaged waveform, and its spectrum and spectrogram at the lower frequencies."""
    epochs = job.epochs
    low_hz = epochs.band[0]
    high_hz = min(epochs.band[1], max(_STORED_UP_TO_HZ, _STORED_UP_TO_MULTIPLE * mean_hz))
    in_spectrogram = (means.hz >= low_hz) & (means.hz <= high_hz)
    in_spectrum = (means.spectrum[0] >= low_hz) & (means.spectrum[0] <= high_hz)
    return {
        "waveform": [epochs.times, epochs.mean(trials, job.roi_weights)[0]],
        "spectrum": means.spectrum[:, in_spectrum],
        "spectrogram": means.density[:, in_spectrogram].astype(np.float32),
        "frequencies": means.hz[in_spectrogram],
    }


def _arrays(cells: list[Cell]) -> dict[str, Any]:
    """Cells differ in their frequencies, so each has arrays of its own, named by its number."""
    arrays: dict[str, Any] = {
        "cells": [[cell.labels["state"], cell.labels["condition"]] for cell in cells]
    }
    for number, cell in enumerate(cells):
        arrays |= {f"{name}_{number}": values for name, values in cell.for_figures.items()}
        arrays["column_times"] = cell.column_times  # the same in all
    return arrays
