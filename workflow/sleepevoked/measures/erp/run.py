"""A participant's averaged waveforms and their peaks."""

from collections.abc import Iterator
from math import isnan
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import within
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.erp.by_trial import add_trial_values, locks_s
from sleepevoked.measures.erp.compute import background_db, component_peak, noise_peak
from sleepevoked.measures.erp.settings import Component, ErpSettings


def run(job: ParticipantJob) -> None:
    settings, epochs, cells = job.section(ErpSettings), job.epochs, list(job.cells())
    peaks: list[dict[str, Any]] = []
    waveforms, by_trial = [], TrialValues(len(job.trials))
    for state, condition, trials in cells:
        trials_uv = epochs.read(trials, job.roi_weights)[:, 0]
        waveforms.append(trials_uv.mean(axis=0))
        cell = {"state": state, "condition": condition, "n_trials": len(trials)}
        peaks += [cell | _peak(trials, trials_uv, epochs.times, c) for c in settings.components]
        add_trial_values(job, by_trial, trials, trials_uv, settings.components)
    notes = [
        f"The component '{peak['component']}' is n/a where its window reaches outside "
        "`epochs.window` or a stimulus has no duration."
        for peak in peaks
        if isnan(peak["amplitude"])
    ]
    arrays = {
        "times": epochs.times,
        "states": [state for state, _, _ in cells],
        "conditions": [condition for _, condition, _ in cells],
        "durations": [trials["duration"].median() for _, _, trials in cells],
        "waveforms": np.reshape(waveforms, (len(cells), len(epochs.times))),  # ROI mean, in µV
    }
    by_channel = _by_channel(job, settings) if job.settings.get("contrasted") else []
    job.save({"erp": peaks, "erp_channels": by_channel}, arrays, notes, trial_values=by_trial)


def _peak(
    trials: pd.DataFrame, trials_uv: np.ndarray, times: np.ndarray, component: Component
) -> dict[str, Any]:
    search = (times, locks_s(trials, component), component.window, component.polarity == "positive")
    return component_peak(trials_uv, *search)._asdict() | {
        "component": component.name,
        "noise_amplitude": noise_peak(trials_uv, *search),
        "background": background_db(trials_uv),
    }


def _by_channel(job: ParticipantJob, settings: ErpSettings) -> Iterator[pd.DataFrame]:
    channels, times = job.channels, job.epochs.times
    start_s, stop_s = job.epochs.window
    for state, condition, trials in job.cells():
        average = job.epochs.mean(trials, channels.each_of(channels.eeg))
        cell = {"state": state, "condition": condition, "channel": channels.names(channels.eeg)}
        for one in settings.components:
            if one.lock == "onset" and start_s <= one.window[0] and one.window[1] <= stop_s:
                means = average[:, within(times, one.window)].mean(axis=1)
                yield pd.DataFrame(cell | {"component": one.name, "mean_amplitude": means})
