"""A participant's persistence of entrainment, and the signals that its figures show."""

from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.catalog import Column, table_spec
from sleepevoked.design.trials.locked import as_read, locked
from sleepevoked.design.trials.values import TrialValues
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
_NET = Column("s", "The trial's part in `net_duration`, averaged over the channels")


def run(job: ParticipantJob) -> None:
    settings, epochs, montage = job.section(PersistenceSettings), job.epochs, job.channels
    found = [montage.index(name, "persistence.channels") for name in settings.channels]
    channels = list(dict.fromkeys(found))
    labels, weights = montage.names(channels), montage.each_of(channels)
    tables: dict[str, list[pd.DataFrame]] = {name: [] for name in _TABLES}
    traces: list[tuple[Any, ...]] = []
    notes: list[str] = []
    by_trial = TrialValues(len(job.trials))
    for state, condition, trials in job.cells():
        cell = {"state": state, "condition": condition}
        window = usable_window(job.participant_id, epochs, settings, trials, notes)
        each = locked(epochs, trials, weights, settings.half_width, settings.order, False)
        ending = ending_phase(trials)
        by_channel = list(
            estimates(each, trials, epochs.baseline or (0, 0), window, ending, settings)
        )
        rows = pd.DataFrame(by_channel, columns=list(table_spec("persistence").columns))
        rows = rows.assign(
            **cell, channel=labels, **design(job.conditions, settings, condition, ending)
        )
        if net_s := [row["by_trial"] for row in by_channel if "by_trial" in row]:
            by_trial.add("persistence_net_duration", _NET, as_read(trials), np.mean(net_s, axis=0))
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
    arrays |= {"times": epochs.times, "baseline": epochs.baseline or ()}
    job.save(tables, arrays, notes, trial_values=by_trial)
