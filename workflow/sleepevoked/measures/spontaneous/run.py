"""A participant's spectra between stimuli, by stage and by state."""

import numpy as np
import pandas as pd

from sleepevoked.dsp.spectra import periodogram
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.spontaneous.compute import band_measures
from sleepevoked.measures.spontaneous.settings import SpontaneousSettings
from sleepevoked.measures.spontaneous.windows import clean_windows

MIN_WINDOWS = 10


def run(job: ParticipantJob) -> None:
    settings = job.section(SpontaneousSettings)
    weights, channels, states = job.roi_weights, job.channels, job.setting("states")
    if settings.channel:
        index = channels.index(settings.channel, "spontaneous.channel")
        weights = np.vstack([weights, channels.each_of([index])])
    clean = clean_windows(job.runs, job.timelines, states, weights, settings)
    spectra, notes = [], []
    by_state: dict[str, list[np.ndarray]] = {}
    for (state, stage), windows in clean.items():
        frequencies, density = periodogram(windows, job.epochs.sfreq)
        if state is not None:
            by_state.setdefault(state, []).append(density[:, 0])
        if len(windows) >= MIN_WINDOWS:
            rows = pd.DataFrame({"frequency": frequencies, "density": density[:, -1].mean(axis=0)})
            rows = rows[rows["frequency"].between(*job.epochs.band)]
            spectra.append(rows.assign(state=state, stage=stage, n_windows=len(windows)))
    summaries = []
    for state, pieces in by_state.items():
        if len(density := np.concatenate(pieces)) >= MIN_WINDOWS:
            found = band_measures(frequencies, density.mean(axis=0), settings.alpha, settings.slow)
            summaries.append({"state": state, "n_windows": len(density)} | found)
    stimulated = set(job.trials.loc[job.trials["kept"], "state"])
    for state in sorted(stimulated - {row["state"] for row in summaries}):
        notes.append(
            f"{state} has fewer than {MIN_WINDOWS} clean windows of {settings.window:g} s between "
            "stimuli, so no spontaneous spectrum. Shorten `spontaneous.window` or `.margin`."
        )
    job.save({"spontaneous": summaries, "spontaneous_spectra": spectra}, notes=notes)
