"""A participant's figures: the night with its spectrogram, trials, faults and components."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np

from sleepevoked.dsp.spectra import spectrogram
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.io.montage import Montage
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.plotting.excerpts import draw_excerpts
from sleepevoked.plotting.faults import draw_faults
from sleepevoked.plotting.ica import draw_components
from sleepevoked.plotting.night import Night, draw_night
from sleepevoked.plotting.plate import save_plates
from sleepevoked.plotting.trial_image import draw_trial_image

_COLUMNS = 400
_WINDOW_S = 2.0


def run(job: ParticipantJob) -> None:
    channel = _channel(job.channels, job.runs.values())
    total_s = sum(stop - start for run in job.runs.values() for start, stop in run.spans())
    column_s = _WINDOW_S * np.ceil(total_s / _COLUMNS / _WINDOW_S)
    nights = []
    for name, run in job.runs.items():
        stretches = [
            (start_s, *spectrogram(signal[0], run.sfreq, column_s, _WINDOW_S))
            for start_s, signal in run.continuous(job.channels.each_of([channel]))
        ]
        trials = job.trials[job.trials["recording"] == name]
        end_s, hypnogram = run.spans()[-1][1], job.hypnograms[name]
        nights.append(Night(name, end_s, run.store.band, column_s, stretches, hypnogram, trials))
    automatic = bool(job.automatic)
    label, who = job.channels.labels[channel], job.participant_id
    states = job.own_arrays("epochs", "states")["states"].tolist()
    states = states if job.setting("needs_trials") else []
    night = draw_night(who, label, nights, states, automatic)
    if states and (len(states) > 1 or job.scorings) and job.trials["kept"].any():
        night = chain(night, _trials(job, channel, nights))
    eeg = job.channels.names(job.channels.eeg)
    faults = draw_faults(who, eeg, job.own_table("faults"), nights, states)
    save_plates(job, chain(night, faults, draw_components(job)))


def _trials(job: ParticipantJob, channel: int, nights: list[Any]) -> Iterator[Any]:
    weights, label = job.channels.each_of([channel]), job.channels.labels[channel]
    if roi := job.setting("used_roi"):
        weights, label = replace(job, settings={"roi": roi}).roi_weights, "the ROI's mean"
    yield draw_excerpts(job, weights, label)
    yield draw_trial_image(job, weights, label, nights)


def _channel(channels: Montage, runs: Collection[CleanRun]) -> int:
    """One on the midline if possible, and not the reference, which reads zero."""
    usual = [i for name in ("Pz", "Cz", "Oz") if (i := channels.find(name)) is not None]
    candidates = [*usual, *channels.eeg.tolist()]
    alive = (i for i in candidates if all(run.operator[i].any() for run in runs))
    return next(alive, candidates[0])
