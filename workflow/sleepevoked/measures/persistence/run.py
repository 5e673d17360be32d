"""A participant's persistence of entrainment, and the signals that its figures show."""

from typing import Any

import pandas as pd

from sleepevoked.catalog import table_spec
from sleepevoked.design.trials.locked import locked
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.persistence.rows import (
    design,
    ending_phase,
    estimates,
    mean_traces,
    remarks,
    spectra,
    topographies,
    usable_window,
)
from sleepevoked.measures.persistence.settings import PersistenceSettings

_TABLES = ("persistence", "persistence_channels", "persistence_spectra")


def run(job: ParticipantJob) -> None:
    settings, epochs, montage = job.section(PersistenceSettings), job.epochs, job.channels
    found = [montage.index(name, "persistence.channels") for name in settings.channels]
    channels = list(dict.fromkeys(found))
    labels, weights = montage.names(channels), montage.each_of(channels)
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    traces: list[tuple[Any, ...]] = []
    notes: list[str] = []
    for state, condition, trials in job.cells():
        cell = {"state": state, "condition": condition}
        window = usable_window(job.participant_id, epochs, settings, trials, notes)
        each = locked(epochs, trials, weights, settings.half_width, settings.order, False)
        ending = ending_phase(trials)
        rows = pd.DataFrame(
            estimates(each, trials, epochs.baseline or (0, 0), window, ending, settings),
            columns=list(table_spec("persistence").columns),
        ).assign(**cell, channel=labels, **design(job.conditions, settings, condition, ending))
        notes += remarks(rows, f"{condition} in {state}")
        tables["persistence"].append(rows)
        periods = (epochs.baseline, window, rows["duration"].mean())
        tables["persistence_channels"] += (
            frame.assign(**cell)
            for frame in topographies(epochs, trials, montage, settings, periods)
        )
        tables["persistence_spectra"] += (
            frame.assign(**cell) for frame in spectra(epochs, trials, weights, labels, periods)
        )
        traces.append((epochs.mean(trials, weights), *mean_traces(each, ending), window))
    names = ("evoked", "from_onset", "from_offset", "offset_start", "window")
    arrays: dict[str, Any] = {name: [trace[i] for trace in traces] for i, name in enumerate(names)}
    job.save(tables, arrays | {"times": epochs.times, "baseline": epochs.baseline or ()}, notes)
