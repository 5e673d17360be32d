"""A participant's amplitude spectral density, by state and with stimulation on or off."""

from typing import Any

import pandas as pd

from sleepevoked.design.trials.place import time_of_night
from sleepevoked.errors import InputError
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.asd.compute import Density
from sleepevoked.measures.asd.reading import (
    WindowSpectra,
    mark_artefacts,
    read_windows,
    since_onset,
    spectrogram,
    stored_band,
)
from sleepevoked.measures.asd.rows import (
    ConditionWindows,
    channel_rows,
    condition_notes,
    event_notes,
    interval_rows,
    labelled_windows,
    response_rows,
    spectrum_rows,
    summary_rows,
    window_rows,
)
from sleepevoked.measures.asd.settings import AsdSettings
from sleepevoked.measures.asd.windows import RecordingWindows, frequencies_of, recording_windows
from sleepevoked.settings.design import state_names
from sleepevoked.settings.epochs import EpochsSettings


def run(job: ParticipantJob) -> None:
    settings, montage = job.section(AsdSettings), job.channels
    frequencies = frequencies_of(job.participant_id, job.conditions, job.trials)
    states = state_names(job.setting("states"), [recording.session for recording in job.recordings])
    recordings = _cut_into_windows(job, states, list(frequencies), settings.window_length)
    windows = _all_windows(job, recordings, settings.window_length)

    sfreq = recordings[0].run.sfreq
    density = Density(round(settings.window_length * sfreq), sfreq, settings.padding)
    roi = montage.each_of(job.roi_channels)
    spectra = read_windows(recordings, montage, roi, density, frequencies)
    notes = mark_artefacts(windows, spectra, job.section(EpochsSettings))
    conditions = [
        ConditionWindows(name, hz, states, labelled_windows(recordings, windows, spectra, name, hz))
        for name, hz in frequencies.items()
    ]
    for condition in conditions:
        notes += condition_notes(condition, spectra)
    notes += event_notes(recordings)

    band = stored_band(recordings, settings, frequencies)
    tables = _tables(conditions, spectra, montage.names(montage.eeg), band, settings)
    tables["asd_onset"] = [
        since_onset(recording, windows, name, settings.min_block_duration, roi, density.probe(hz))
        for name, hz in frequencies.items()
        for recording in recordings
    ]
    arrays = spectrogram(recordings, job.roi_weights, density.n_samples, band)
    job.save(tables, {"roi": montage.names(job.roi_channels)} | arrays, notes)


def _cut_into_windows(
    job: ParticipantJob, states: list[str], conditions: list[str], length_s: float
) -> list[RecordingWindows]:
    rule, eeg = job.setting("states"), job.channels.each_of(job.channels.eeg)
    return [
        recording_windows(
            run, job.timelines[name], rule, states, conditions, length_s, run.unusable(eeg)
        )
        for name, run in job.epochs.runs.items()
    ]


def _all_windows(
    job: ParticipantJob, recordings: list[RecordingWindows], length_s: float
) -> pd.DataFrame:
    """The windows of all recordings, end to end. There must be some."""
    windows = pd.concat([recording.windows for recording in recordings], ignore_index=True)
    if not len(windows):
        raise InputError(
            job.participant_id,
            f"no state lasts for one window of {length_s:g} s without a gap",
            "Shorten `asd.window_length`, or leave the participant out with `exclude`.",
        )
    return windows.assign(time_of_night=time_of_night(windows, job.timelines))


def _tables(
    conditions: list[ConditionWindows],
    spectra: WindowSpectra,
    labels: list[str],
    band: tuple[float, float],
    settings: AsdSettings,
) -> dict[str, list[Any]]:
    """Those that follow from the scored windows."""
    window_s = settings.window_length
    return {
        "asd": list(summary_rows(conditions, spectra)),
        "asd_windows": [window_rows(condition, spectra, window_s) for condition in conditions],
        "asd_channels": list(channel_rows(conditions, spectra, labels)),
        "asd_spectra": list(spectrum_rows(conditions, spectra, band)),
        "asd_intervals": [interval_rows(condition, settings) for condition in conditions],
        "asd_response": [response_rows(condition, spectra, window_s) for condition in conditions],
    }
