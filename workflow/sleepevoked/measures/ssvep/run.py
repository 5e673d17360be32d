"""A participant's steady-state measures, for the ROI and for each channel."""

from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import within
from sleepevoked.doubts import PEAK_BESIDE, Doubt
from sleepevoked.dsp.locking import against_baseline
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.ssvep.compute import summarise
from sleepevoked.measures.ssvep.nearby_peak import nearby_peak
from sleepevoked.measures.ssvep.reading import photodiode, read_cell
from sleepevoked.measures.ssvep.rows import (
    cell_rows,
    large_parts,
    matched_count,
    remarks,
    spectra,
    usable_harmonics,
)
from sleepevoked.measures.ssvep.settings import SsvepSettings
from sleepevoked.measures.ssvep.specific import Shown, specific_db
from sleepevoked.measures.ssvep.splits import trial_parts

_TABLES = ("ssvep", "ssvep_channels", "ssvep_trials", "ssvep_spectra", "ssvep_splits")
_OF_CELLS = ("states", "conditions", "frequencies", "durations", "waveforms", "cycles", "lights")
_OF_PARTS = ("part_names", "part_conditions", "part_waveforms")


def run(job: ParticipantJob) -> None:
    settings, channels, epochs = job.section(SsvepSettings), job.channels, job.epochs
    labels = channels.names(channels.eeg)
    sessions = {recording.name: recording.session for recording in job.recordings}
    parts = {s: trial_parts(s, job.trials, job.hypnograms, sessions) for s in settings.splits}
    min_trials, diode = job.setting("epochs")["min_trials"], photodiode(channels, settings)
    sign = -1 if settings.photodiode_inverted else 1
    light = None if diode is None else sign * channels.each_of([diode])
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    arrays: dict[str, list[Any]] = {name: [] for name in (*_OF_CELLS, *_OF_PARTS)}
    notes: list[str] = []
    cells, stretches, shown, doubts = [], [], [], []
    window = within(epochs.times, settings.window)

    def keep(names: tuple[str, ...], *values: Any) -> None:
        for name, value in zip(names, values, strict=True):
            arrays[name].append(value)

    for state, condition, trials in job.cells():
        harmonics = usable_harmonics(job.participant_id, epochs, trials, settings.harmonics, notes)
        weights = np.vstack([job.roi_weights, channels.each_of(channels.eeg)])
        cell = read_cell(epochs, trials, weights, light, harmonics, settings.window)
        notes += remarks(cell, epochs, settings, None if diode is None else channels.labels[diode])
        hz, evoked = trials["frequency"].mean(), cell.roi.mean(axis=0, dtype=float)
        about = {"state": state, "condition": condition, "n_trials": len(trials)}
        n_matched = matched_count(job.trials, condition, settings)
        for name, rows in cell_rows(cell, about, hz, labels, n_matched, settings):
            tables[name].append(rows)
        cells.append(about)
        stretches += [((condition, k), cell.stretches[k]) for k in harmonics]
        one_hz = hz if trials["frequency"].nunique() == 1 else np.nan
        if peak_hz := nearby_peak(cell.roi, epochs.times, window, epochs.baseline_samples, one_hz):
            text = (
                f"{condition} in {state} peaks at {peak_hz:.2f} Hz, and is analysed at {hz:g} Hz."
            )
            doubts.append(Doubt(PEAK_BESIDE, text))
        shown.append((state, Shown(one_hz, cell.roi[:, window].copy()), harmonics))
        duration_s = trials["duration"].median()
        keep(_OF_CELLS, state, condition, hz, duration_s, evoked, cell.cycle, cell.light)
        for split, part, inside in large_parts(cell, parts, min_trials):
            summary = summarise(*(values[inside, :1] for values in cell.coefficients[1]))
            which = {"split": split.by, "part": part, "n_trials": inside.sum(), "frequency": hz}
            tables["ssvep_splits"].append(pd.DataFrame(summary | about | which))
            keep(_OF_PARTS, part, condition, cell.roi[inside].mean(axis=0))
    specific = (
        specific_db(own, k, [other for s, other, _ in shown if s == state], epochs.times[window])
        for state, own, harmonics in shown
        for k in harmonics
    )
    found = zip(tables["ssvep"], against_baseline(stretches, settings.seed), specific, strict=True)
    tables["ssvep"] = [row.assign(**values, specific_db=db) for row, values, db in found]
    if cells:
        tables["ssvep_spectra"] = spectra(epochs, cells, np.array(arrays["waveforms"]), settings)
    roi = channels.names(job.roi_channels)
    job.save(tables, arrays | {"roi": roi, "eeg": labels, "times": epochs.times}, notes, doubts)
