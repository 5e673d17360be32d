"""A participant's networks before and after the stimulus, in each state and condition."""

from collections import defaultdict
from typing import Any

import numpy as np

from sleepevoked.catalog import Column
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.errors import listing
from sleepevoked.io.positions import head_centre
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.connectivity import distance
from sleepevoked.measures.connectivity.compute import lagged_change_by_trial, measure_network
from sleepevoked.measures.connectivity.coupling import edges_of
from sleepevoked.measures.connectivity.reading import (
    check_bands,
    in_random_order,
    mirrored,
    padded_batches,
    require_pairs,
    timing,
)
from sleepevoked.measures.connectivity.rows import (
    Tables,
    add_correlogram,
    add_stationarity,
    add_strengths,
)
from sleepevoked.measures.connectivity.settings import MEASURES, ConnectivitySettings

TABLES = ("", "_change", "_distance", "_lags", "_peaks", "_stationarity", "_lagged")


def run(job: ParticipantJob) -> None:
    settings = job.section(ConnectivitySettings)
    who, eeg = job.participant_id, job.channels.eeg
    notes = check_bands(job.runs, settings)
    windows, lags_s = timing(who, job.epochs.sfreq, settings)
    require_pairs(who, len(eeg))
    weights = job.channels.each_of(eeg)
    cells, networks, measured = [], [], []
    for state, condition, trials in job.cells():
        if len(trials) < 2:
            notes.append(f"{condition} in {state} has one trial; connectivity needs two.")
            continue
        batches = padded_batches(job.runs, trials, weights, windows, settings.seed)
        networks.append(measure_network(batches, windows, len(lags_s)))
        cells.append({"state": state, "condition": condition, "n_trials": len(trials)})
        measured.append(trials)
        notes += mirrored(job.runs, trials, windows)

    # A channel that one state lacks is left out of all, or they would be different networks.
    flat = np.any([np.zeros(len(eeg), bool), *(network.flat for network in networks)], axis=0)
    if flat.any():
        names = listing(job.channels.names(eeg[flat]))
        notes.append(f"Left out of connectivity, being flat in one trial or more: {names}.")
    # An estimate is a sum of other channels, and so seems coupled to them.
    if (estimated := np.isin(job.channels.names(eeg), job.estimated)).any():
        names = listing(job.channels.names(eeg[estimated]))
        notes.append(f"Left out of connectivity, failing in one trial or more: {names}.")
    used = ~(flat | estimated)
    require_pairs(who, int(used.sum()))
    edges = edges_of(np.outer(used, used))
    positions = job.channels.positions
    lengths = distance.geodesic(positions[eeg[used]] - head_centre(positions[job.channels.placed]))

    tables: Tables = {f"connectivity{ending}": [] for ending in TABLES}
    arrays: dict[str, Any] = defaultdict(list)  # each is (cell, ..., edge)
    by_trial = TrialValues(len(job.trials))
    for cell, whole, trials in zip(cells, networks, measured, strict=True):
        network = whole.restricted(used, edges)
        batches = padded_batches(job.runs, trials, weights[used], windows, settings.seed)
        for band, parts in lagged_change_by_trial(batches, windows, network).items():
            column = Column("µV⁴", f"The trial's part in `lagged_change` in the {band} band")
            by_trial.add(
                f"connectivity_{band}", column, in_random_order(trials, settings.seed), parts
            )
        if settings.lag_divisor == "overlap":
            network = network.per_overlap(windows.n_times)
        add_strengths(tables, cell, network, lengths, settings.distance_bins)
        add_stationarity(tables, cell, network, notes)
        arrays["peaks"].append(add_correlogram(tables, cell, network, lags_s, settings))
        arrays["distance"].append(lengths)
        for measure in MEASURES:
            arrays[measure].append([network.strengths[key] for key in settings.layers(measure)])
    stored: dict[str, Any] = {name: np.array(x, np.float32) for name, x in arrays.items()}
    stored["labels"] = job.channels.names(eeg[used])
    stored |= {f"{key}s": [cell[key] for cell in cells] for key in ("state", "condition")}
    job.save(tables, stored, notes, trial_values=by_trial)
