"""A participant's spectra between stimuli, by stage and by state."""

from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.dsp.spectra import periodogram
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.spontaneous.compute import band_measures
from sleepevoked.measures.spontaneous.settings import SpontaneousSettings
from sleepevoked.measures.spontaneous.windows import Period, clean_windows

MIN_WINDOWS = 10  # a mean of fewer periodograms is not reported


def run(job: ParticipantJob) -> None:
    settings = job.section(SpontaneousSettings)
    weights = _weights(job, settings)
    windows = clean_windows(job.runs, job.timelines, job.setting("states"), weights, settings)
    summaries = _band_summaries(job, windows, settings)
    tables = {"spontaneous": summaries, "spontaneous_spectra": _spectra(job, windows)}
    job.save(tables, notes=_too_few_notes(job.trials, summaries, settings))


def _weights(job: ParticipantJob, settings: SpontaneousSettings) -> np.ndarray:
    """The ROI's mean, and below it `spontaneous.channel` if that is set."""
    roi = job.roi_weights
    if not settings.channel:
        return roi
    index = job.channels.index(settings.channel, "spontaneous.channel")
    return np.vstack([roi, job.channels.each_of([index])])


def _spectra(job: ParticipantJob, windows: dict[Period, np.ndarray]) -> list[pd.DataFrame]:
    """Each period's mean Hann periodogram in µV²/Hz, at `spontaneous.channel` or else the ROI."""
    spectra = []
    for (state, stage), windows_uv in windows.items():
        if len(windows_uv) >= MIN_WINDOWS:
            frequencies, density = periodogram(windows_uv[:, -1], job.epochs.sfreq)
            rows = pd.DataFrame({"frequency": frequencies, "density": density.mean(axis=0)})
            rows = rows[rows["frequency"].between(*job.epochs.band)]
            spectra.append(rows.assign(state=state, stage=stage, n_windows=len(windows_uv)))
    return spectra


def _band_summaries(
    job: ParticipantJob, windows: dict[Period, np.ndarray], settings: SpontaneousSettings
) -> list[dict[str, Any]]:
    """Alpha and slow waves in the ROI, from the windows of all of a state's stages together."""
    by_state: dict[str, list[np.ndarray]] = {}
    for (state, _), windows_uv in windows.items():
        if state is not None:
            frequencies, density = periodogram(windows_uv[:, 0], job.epochs.sfreq)
            by_state.setdefault(state, []).append(density)
    summaries = []
    for state, by_stage in by_state.items():
        density = np.concatenate(by_stage)
        if len(density) >= MIN_WINDOWS:
            bands = band_measures(frequencies, density.mean(axis=0), settings.alpha, settings.slow)
            summaries.append({"state": state, "n_windows": len(density)} | bands)
    return summaries


def _too_few_notes(
    trials: pd.DataFrame, summaries: list[dict[str, Any]], settings: SpontaneousSettings
) -> list[str]:
    """A note for each state that has kept trials and no summary."""
    stimulated = set(trials.loc[trials["kept"], "state"])
    return [
        f"{state} has fewer than {MIN_WINDOWS} clean windows of {settings.window:g} s between "
        "stimuli, so no spontaneous spectrum. Shorten `spontaneous.window` or `.margin`."
        for state in sorted(stimulated - {row["state"] for row in summaries})
    ]
