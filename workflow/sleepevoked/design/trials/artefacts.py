"""Which trials and windows hold an artefact."""

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, fields

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.design.trials.rejection import outliers
from sleepevoked.design.trials.table import ARTEFACT, FAILED_ELECTRODE, Trial
from sleepevoked.dsp.spans import touched
from sleepevoked.settings.epochs import EpochsSettings

_TRIALS_PER_TASK = 100


def mark_unusable(trials: list[Trial], epochs: Epochs, weights: np.ndarray) -> None:
    """Drop the trials in whose epoch an electrode fails that cannot be estimated."""
    for name, run in epochs.runs.items():
        own = [trial for trial in trials if trial.recording == name and trial.reason is None]
        starts_s = np.array([trial.onset for trial in own]) + epochs.window[0]
        for i in np.flatnonzero(touched(starts_s, np.ptp(epochs.window), run.unusable(weights))):
            own[i].reason = FAILED_ELECTRODE


def mark_artefacts(
    trials: list[Trial],
    epochs: Epochs,
    weights: np.ndarray,
    settings: EpochsSettings,
    threads: int = 1,
) -> np.ndarray:
    """Mark artefacts, and return each trial's variance and peak."""
    statistics = np.full((2, len(trials)), np.nan)
    table = as_table(trials)
    judged = table[table["reason"].isna()]
    if settings.reject is None or not len(judged):
        return statistics

    def measure(first: int) -> None:
        for batch, data in epochs.batches(judged.iloc[first : first + _TRIALS_PER_TASK], weights):
            for index, epoch in zip(batch.index, data, strict=True):
                statistics[1, index] = max(epoch.max(), -epoch.min())
                epoch -= epoch.mean(axis=1, keepdims=True)
                statistics[0, index] = np.vecdot(epoch, epoch).mean() / epoch.shape[1]

    with ThreadPoolExecutor(threads) as pool:
        list(pool.map(measure, range(0, len(judged), _TRIALS_PER_TASK)))
    variance, peak = statistics[:, judged.index]
    rejected = too_large(judged, variance, peak, settings)
    for index in judged.index[rejected | ~(variance > 0)]:  # a dropout has no phase to measure
        trials[index].reason = ARTEFACT
    return statistics


def as_table(trials: Sequence[Trial]) -> pd.DataFrame:
    return pd.DataFrame(map(asdict, trials), columns=[field.name for field in fields(Trial)])


def too_large(
    rows: pd.DataFrame, variance: np.ndarray, peak: np.ndarray, settings: EpochsSettings
) -> np.ndarray:
    """Which rows pass the limit in µV, or else stand out within their state and stage."""
    if isinstance(settings.reject, float):
        return peak > settings.reject
    peers = (rows["state"].tolist(), rows["stage"].fillna("").tolist())
    return outliers(variance, peak, *peers, settings.reject_z)
