"""A participant's networks before and after the stimulus, in each state and condition."""

from typing import Any

import numpy as np

from sleepevoked.catalog import Column
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.errors import listing
from sleepevoked.io.montage import Montage
from sleepevoked.io.positions import head_centre
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.connectivity.compute import (
    Windows,
    lagged_change_by_trial,
    measure_network,
)
from sleepevoked.measures.connectivity.coupling import edges_of
from sleepevoked.measures.connectivity.distance import geodesic
from sleepevoked.measures.connectivity.reading import (
    check_bands,
    in_random_order,
    mirrored_notes,
    padded_batches,
    periods_and_lags,
    require_pairs,
)
from sleepevoked.measures.connectivity.rows import (
    Cell,
    Correlogram,
    change_rows,
    correlogram,
    distance_rows,
    lagged_rows,
    stationarity_notes,
    stationarity_rows,
    strength_rows,
)
from sleepevoked.measures.connectivity.settings import MEASURES, ConnectivitySettings


def run(job: ParticipantJob) -> None:
    settings = job.section(ConnectivitySettings)
    notes = check_bands(job.runs, settings)
    windows, lags_s = periods_and_lags(job.participant_id, job.epochs.sfreq, settings)
    cells = _measure_cells(job, windows, len(lags_s), settings.seed, notes)
    used = _usable_channels(job, cells, notes)
    for cell in cells:
        cell.network = cell.network.restricted(used, edges_of(np.outer(used, used)))
        if settings.lag_divisor == "overlap":
            cell.network = cell.network.per_overlap(windows.n_times)
    channels = job.channels.eeg[used]
    distances = _distances(job.channels, channels)
    by_trial = _trial_values(job, cells, channels, windows, settings.seed)
    correlograms = [correlogram(cell, lags_s, settings.peak_lags) for cell in cells]
    tables = {
        "connectivity": list(strength_rows(cells, distances)),
        "connectivity_change": list(change_rows(cells)),
        "connectivity_distance": list(distance_rows(cells, distances, settings.distance_bins)),
        "connectivity_lags": [row for of_cell in correlograms for row in of_cell.lag_rows],
        "connectivity_peaks": [row for of_cell in correlograms for row in of_cell.peak_rows],
        "connectivity_stationarity": list(stationarity_rows(cells)),
        "connectivity_lagged": list(lagged_rows(cells)),
    }
    arrays = _edge_arrays(cells, correlograms, distances, settings) | {
        "labels": job.channels.names(channels),
        "states": [cell.state for cell in cells],
        "conditions": [cell.condition for cell in cells],
    }
    job.save(tables, arrays, [*notes, *stationarity_notes(cells)], trial_values=by_trial)


def _measure_cells(
    job: ParticipantJob, windows: Windows, n_lags: int, seed: int, notes: list[str]
) -> list[Cell]:
    """The network of all EEG channels, in each state and condition with two trials or more."""
    require_pairs(job.participant_id, len(job.channels.eeg))
    weights, cells = job.channels.each_of(job.channels.eeg), []
    for state, condition, trials in job.cells():
        if len(trials) < 2:
            notes.append(f"{condition} in {state} has one trial; connectivity needs two.")
            continue
        batches = padded_batches(job.runs, trials, weights, windows, seed)
        cells.append(Cell(state, condition, trials, measure_network(batches, windows, n_lags)))
        notes += mirrored_notes(job.runs, trials, windows)
    return cells


def _usable_channels(job: ParticipantJob, cells: list[Cell], notes: list[str]) -> np.ndarray:
    """Which EEG channels are neither flat nor failing in any trial.

    A channel that one state lacks is left out of all, or they would be different networks. The
    estimate of a failing electrode is a sum of other channels, and so seems coupled to them.
    """
    eeg = job.channels.eeg
    flat = np.zeros(len(eeg), bool)
    for cell in cells:
        flat |= cell.network.flat
    failing = np.isin(job.channels.names(eeg), job.estimated)
    for left_out, why in ((flat, "being flat"), (failing, "failing")):
        if left_out.any():
            names = listing(job.channels.names(eeg[left_out]))
            notes.append(f"Left out of connectivity, {why} in one trial or more: {names}.")
    used = ~(flat | failing)
    require_pairs(job.participant_id, int(used.sum()))
    return used


def _distances(montage: Montage, channels: np.ndarray) -> np.ndarray:
    """The length of each edge between these channels, in head radii."""
    return geodesic(montage.positions[channels] - head_centre(montage.positions[montage.placed]))


def _trial_values(
    job: ParticipantJob, cells: list[Cell], channels: np.ndarray, windows: Windows, seed: int
) -> TrialValues:
    """Each trial's part in `lagged_change`, from a second pass through the signal."""
    by_trial, weights = TrialValues(len(job.trials)), job.channels.each_of(channels)
    for cell in cells:
        batches = padded_batches(job.runs, cell.trials, weights, windows, seed)
        as_read = in_random_order(cell.trials, seed)
        for band, parts in lagged_change_by_trial(batches, windows, cell.network).items():
            column = Column("µV⁴", f"The trial's part in `lagged_change` in the {band} band")
            by_trial.add(f"connectivity_{band}", column, as_read, parts)
    return by_trial


def _edge_arrays(
    cells: list[Cell],
    correlograms: list[Correlogram],
    distances: np.ndarray,
    settings: ConnectivitySettings,
) -> dict[str, Any]:
    """What the group's tests of single edges need, each as (cell, ..., edge)."""
    if not cells:
        return {}
    arrays: dict[str, Any] = {
        "peaks": [of_cell.by_edge for of_cell in correlograms],
        "distance": [distances for _ in cells],
    }
    for measure in MEASURES:
        layers = settings.layers(measure)
        arrays[measure] = [[cell.network.strengths[layer] for layer in layers] for cell in cells]
    return {name: np.array(values, np.float32) for name, values in arrays.items()}
