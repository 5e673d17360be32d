"""A participant's amplitude spectral density, by state and with stimulation on or off."""

import pandas as pd

from sleepevoked.design.trials.place import time_of_night
from sleepevoked.errors import InputError, listing
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.asd import compute as asd
from sleepevoked.measures.asd.reading import (
    mark_artefacts,
    read_windows,
    shown_band,
    since_onset,
    spectrogram,
)
from sleepevoked.measures.asd.rows import (
    added_by_window,
    averages,
    cells_of,
    intervals,
    of_condition,
    remarks,
    responses,
)
from sleepevoked.measures.asd.settings import AsdSettings
from sleepevoked.measures.asd.windows import frequencies_of, timing
from sleepevoked.settings.design import state_names
from sleepevoked.settings.epochs import EpochsSettings

_TABLES = (
    "asd",
    "asd_windows",
    "asd_channels",
    "asd_spectra",
    "asd_intervals",
    "asd_onset",
    "asd_response",
)


def run(job: ParticipantJob) -> None:
    settings, who, channels = job.section(AsdSettings), job.participant_id, job.channels
    frequencies, rule = frequencies_of(who, job.conditions, job.trials), job.setting("states")
    states = state_names(rule, [recording.session for recording in job.recordings])
    sfreq, length_s = next(iter(job.runs.values())).sfreq, settings.window_length
    density = asd.Density(round(length_s * sfreq), sfreq, settings.padding)
    cap, timings = channels.each_of(channels.eeg), []
    for name, run in job.epochs.runs.items():
        design = (job.timelines[name], rule, states, list(frequencies))
        timings.append(timing(run, *design, length_s, run.unusable(cap)))
    windows = pd.concat([one.windows for one in timings], ignore_index=True)
    if not len(windows):
        raise InputError(
            who,
            f"no state lasts for one window of {length_s:g} s without a gap",
            "Shorten `asd.window_length`, or leave the participant out with `exclude`.",
        )
    windows = windows.assign(time_of_night=time_of_night(windows, job.timelines))
    roi = channels.each_of(job.roi_channels)
    measured = read_windows(timings, channels, roi, density, frequencies)
    notes = mark_artefacts(windows, measured, job.section(EpochsSettings))
    band = shown_band(timings, settings, frequencies)
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    for condition, frequency in frequencies.items():
        rows = of_condition(timings, windows, measured, condition, frequency)
        added = added_by_window(rows, measured.power[condition], length_s)
        tables["asd_windows"].append(rows.assign(added_power=added))
        kept = rows[rows["kept"]].assign(frequency=frequency)
        cells = cells_of(kept, states)
        for name, frame in averages(cells, measured, channels.names(channels.eeg), band):
            tables[name].append(frame.assign(condition=condition))
        found = responses(kept, states, measured, frequency, length_s)
        tables["asd_response"].append(found.assign(condition=condition))
        found = intervals(cells, states, settings)
        tables["asd_intervals"].append(found.assign(condition=condition))
        probe, shortest_s = density.probe(frequency), settings.min_block_duration
        tables["asd_onset"] += [
            since_onset(one, windows, condition, shortest_s, roi, probe) for one in timings
        ]
        notes += remarks(kept, states, measured, condition, frequency)
    if quiet := [one.run.name for one in timings if not any(one.blocks.values())]:
        notes.append(f"No event marks a stimulus in {listing(quiet)}, so all of it counts as off.")
    if any(one.unlisted for one in timings):
        notes.append("Windows with a stimulus that belongs to no condition are neither on nor off.")
    arrays = spectrogram(timings, job.roi_weights, density.n_samples, band)
    job.save(tables, {"roi": channels.names(job.roi_channels)} | arrays, notes)
