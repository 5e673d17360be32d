"""From a cell's coefficients to the rows of the tables, and the notes on them."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.dsp.locking import against_baseline
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.ssvep.compute import evoked_spectrum, induced_db, summarise
from sleepevoked.measures.ssvep.reading import Cell
from sleepevoked.measures.ssvep.settings import Split, SsvepSettings
from sleepevoked.measures.ssvep.splits import part_names, trial_parts
from sleepevoked.measures.ssvep.subsets import matched, strongest

_POINTS_PER_RESOLUTION = 3  # of a spectrum, so that a peak between two is not much lowered
_FINEST_STEP_HZ = 0.02  # however long the window


class Division(NamedTuple):
    """One part of a cell's trials, as one of `ssvep.splits` divides them."""

    cell: Cell
    split: Split
    name: str
    inside: np.ndarray  # which of the cell's trials


def summaries(
    job: ParticipantJob,
    cells: list[Cell],
    specific_db: list[dict[int, np.ndarray]],
    settings: SsvepSettings,
) -> dict[str, list[pd.DataFrame]]:
    """By table, the rows of the ROI, of the channels and of the trials, for each harmonic."""
    labels = job.channels.names(job.channels.eeg)
    stretches = [((cell.condition, k), cell.stretches[k]) for cell in cells for k in cell.stretches]
    with_baseline = against_baseline(stretches, settings.seed)
    roi_rows, channel_rows, trial_rows = [], [], []
    for cell, specific in zip(cells, specific_db, strict=True):
        n_matched = matched_count(job.trials, cell.condition, settings)
        for k, coefficients in cell.coefficients.items():
            labelled = cell.labels | {"harmonic": k, "frequency": k * cell.mean_hz}
            summary = pd.DataFrame(summarise(*coefficients) | labelled)
            c, before, noise = (values[:, 0] for values in coefficients)  # the ROI's
            chosen, roi_only = _strongest(c, before, noise, settings.strongest)
            for name, value in matched(c, before, n_matched, settings.seed).items():
                roi_only[f"{name}_matched"] = value
            roi_only |= {"n_matched": n_matched, "specific_db": specific[k].mean()}
            roi_rows.append(summary[:1].assign(**roi_only, **next(with_baseline)))
            channel_rows.append(summary[1:].assign(channel=labels))
            trial_rows.append(_by_trial(cell.trials, k, c, before, noise, chosen))
    return {"ssvep": roi_rows, "ssvep_channels": channel_rows, "ssvep_trials": trial_rows}


def matched_count(trials: pd.DataFrame, condition: str, settings: SsvepSettings) -> int:
    """The number that is set, or else that of the condition's smallest state."""
    if isinstance(settings.matched_trials, int):
        return settings.matched_trials
    same = trials[trials["kept"] & (trials["condition"] == condition)]
    return int(same["state"].value_counts().min())


def _strongest(
    c: np.ndarray, before: np.ndarray, noise: np.ndarray, percent: float | None
) -> tuple[np.ndarray | None, dict[str, float]]:
    """Which trials gain the most power over their baseline, and the phase locking among them."""
    if percent is None or np.isnan(before).all():
        return None, dict.fromkeys(("n_strongest", "itpc_strongest", "ppc_strongest"), np.nan)
    chosen = strongest(induced_db(c, before), percent)
    summary = summarise(c[chosen], before[chosen], noise[chosen])
    locking = {f"{name}_strongest": float(summary[name]) for name in ("itpc", "ppc")}
    return chosen, {"n_strongest": int(chosen.sum())} | locking


def divisions(job: ParticipantJob, cells: list[Cell], settings: SsvepSettings) -> list[Division]:
    """Each part that has half of `epochs.min_trials` trials or more, and at least two."""
    sessions = {recording.name: recording.session for recording in job.recordings}
    parts_by_split = {
        split: trial_parts(split, job.trials, job.hypnograms, sessions) for split in settings.splits
    }
    fewest = max(job.setting("epochs")["min_trials"] / 2, 2)
    large_enough = []
    for cell in cells:
        for split, part_of_trial in parts_by_split.items():
            for name in part_names(split):
                inside = cell.trials.index.isin(part_of_trial.index[part_of_trial == name])
                if inside.sum() >= fewest:
                    large_enough.append(Division(cell, split, name, inside))
    return large_enough


def split_rows(parts: list[Division]) -> list[pd.DataFrame]:
    """The ROI's measures at the fundamental, in each part."""
    rows = []
    for cell, split, name, inside in parts:
        summary = summarise(*(values[inside, :1] for values in cell.coefficients[1]))
        which = {"split": split.by, "part": name, "n_trials": inside.sum()}
        rows.append(pd.DataFrame(summary | cell.labels | which | {"frequency": cell.mean_hz}))
    return rows


def spectra(epochs: Epochs, cells: list[Cell], settings: SsvepSettings) -> list[pd.DataFrame]:
    """Over the pass band, the spectrum in µV² of each cell's average and of its single trials."""
    if not cells:
        return []
    evoked = np.array([cell.average for cell in cells])
    window_s = settings.window[1] - settings.window[0]
    step_hz = max(1 / (_POINTS_PER_RESOLUTION * window_s), _FINEST_STEP_HZ)
    low, high = np.array(epochs.band) / step_hz
    frequencies = step_hz * np.arange(max(np.ceil(low), 1), np.floor(high) + 1)
    window = within(epochs.times, settings.window)
    power = evoked_spectrum(evoked, epochs.times, window, epochs.baseline_samples, frequencies)
    tables = []
    for cell, spectrum in zip(cells, power, strict=True):
        of_trials = evoked_spectrum(cell.roi, epochs.times, window, None, frequencies)
        powers = {"evoked_power": spectrum, "total_power": of_trials.mean(axis=0)}
        tables.append(pd.DataFrame(cell.labels | {"frequency": frequencies} | powers))
    return tables


def _by_trial(
    trials: pd.DataFrame,
    harmonic: int,
    c: np.ndarray,
    before: np.ndarray,
    noise: np.ndarray,
    chosen: np.ndarray | None,
) -> pd.DataFrame:
    return trials.assign(
        harmonic=harmonic,
        frequency=harmonic * trials["frequency"],
        amplitude=np.abs(c),
        phase=np.angle(c),
        baseline_amplitude=np.abs(before),
        baseline_phase=np.angle(before),
        noise_power=noise,
        induced_db=induced_db(c, before),
        strongest=chosen,
    ).sort_index()
