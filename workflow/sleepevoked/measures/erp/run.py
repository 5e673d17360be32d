"""A participant's averaged waveforms and their peaks."""

from collections.abc import Iterator
from math import isnan

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import within
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.erp.compute import background_db, component_peak, noise_peak
from sleepevoked.measures.erp.settings import ErpSettings


def run(job: ParticipantJob) -> None:
    settings, epochs, cells = job.section(ErpSettings), job.epochs, list(job.cells())
    rows, waveforms, notes = [], [], []
    for state, condition, trials in cells:
        data = epochs.read(trials, job.roi_weights)[:, 0]
        waveforms.append(data.mean(axis=0))
        cell = {"state": state, "condition": condition, "n_trials": len(trials)}
        cell["background"] = background_db(data)
        for component in settings.components:
            at_offset = component.lock == "offset"
            locks_s = trials["duration"].to_numpy() if at_offset else np.zeros(len(trials))
            positive = component.polarity == "positive"
            peak = component_peak(data, epochs.times, locks_s, component.window, positive)
            if isnan(peak.amplitude):
                notes.append(
                    f"The component '{component.name}' is n/a where its window reaches outside "
                    "`epochs.window` or a stimulus has no duration."
                )
            noise = noise_peak(data, epochs.times, locks_s, component.window, positive)
            found = {"component": component.name, "noise_amplitude": noise}
            rows.append(cell | found | peak._asdict())
    arrays = {
        "times": epochs.times,
        "states": [state for state, _, _ in cells],
        "conditions": [condition for _, condition, _ in cells],
        "durations": [trials["duration"].median() for _, _, trials in cells],
        "waveforms": np.reshape(waveforms, (len(cells), len(epochs.times))),  # ROI mean, in µV
    }
    by_channel = _by_channel(job, settings) if job.settings.get("contrasted") else []
    job.save({"erp": rows, "erp_channels": by_channel}, arrays, notes)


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
