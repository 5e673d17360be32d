"""A cell's periods, and the current density in each."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.design.trials.locked import Locked, locked, steady_window
from sleepevoked.dsp.locking import first_half
from sleepevoked.io.result_files import where
from sleepevoked.measures.source import inverse
from sleepevoked.measures.source.grid import ROIS, Grid
from sleepevoked.measures.source.settings import SourceSettings

_SAMPLES_PER_HZ = 25  # per second and Hz of half width: a narrow band's envelope is slow
_TIMES_AT_ONCE = 256


def averages(
    epochs: Epochs,
    settings: SourceSettings,
    trials: pd.DataFrame,
    weights: dict[str, np.ndarray],
    offsets: bool,
) -> tuple[Locked, list[np.ndarray]]:
    """The average of all trials, and the steady state (n_signals, n_times) of each half's."""
    # Trials of unlike length are filtered one by one, which only their `offsets` need.
    half, untimed = first_half(len(trials)), trials.assign(duration=np.nan)
    halves = [untimed[half], untimed[~half]] if len(trials) > 1 else []
    means = [locked(epochs, own, weights, settings.half_width) for own in halves]
    if offsets or not halves:
        whole = locked(epochs, trials if offsets else untimed, weights, settings.half_width)
    else:
        joined = half.mean() * means[0].from_onset + (1 - half.mean()) * means[1].from_onset
        whole = means[0]._replace(from_onset=joined)
    window = within(epochs.times, steady_window(settings.window, epochs, trials))
    return whole, [mean.from_onset[:, window] for mean in means]


def periods(
    epochs: Epochs,
    settings: SourceSettings,
    trials: pd.DataFrame,
    mean: Locked,
    persistence: pd.DataFrame | None,
) -> Iterator[tuple[str, np.ndarray]]:
    """Each period's samples of the average, (n_signals, n_times)."""
    step = 1
    if settings.half_width and trials["frequency"].notna().all():
        step = max(int(epochs.sfreq / (_SAMPLES_PER_HZ * settings.half_width)), 1)
    windows = {
        "baseline": epochs.baseline,
        "steady": steady_window(settings.window, epochs, trials),
    }
    for period, window in windows.items():
        if window and (samples := mean.from_onset[:, within(mean.times, window)]).size:
            yield period, samples[:, ::step]
    if persistence is not None:
        cell = trials[["state", "condition"]].iloc[0]
        if (duration := where(persistence, **cell)["duration"].mean()) > 0:
            yield "persistence", mean.after_offset(duration)


def gram_matrix(kernel: np.ndarray, n_times: int) -> np.ndarray:
    """It gives the mean over voxels and time of the product of two signals' currents."""
    flat = kernel.reshape(-1, kernel.shape[-1]).astype(float)
    return np.asarray(flat.T @ flat / (len(kernel) * n_times))


def response(gram: np.ndarray, a: np.ndarray, b: np.ndarray, n_trials: int) -> dict[str, float]:
    """Over all voxels, the product of two halves' currents, and the noise in their difference."""
    n_first = first_half(n_trials).sum()
    noise = np.vdot(a - b, gram @ (a - b)).real * n_first * (n_trials - n_first) / n_trials
    return {"locked_power": np.vdot(a, gram @ b).real, "background": 10 * np.log10(noise)}


def mean_and_power(kernel: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """Means over time of each voxel's magnitude and of its square.

    The magnitude is taken at each moment, or noise would read higher in a longer period.
    """
    sums = np.zeros((2, len(kernel)))
    for first in range(0, signals.shape[1], _TIMES_AT_ONCE):
        magnitude = inverse.magnitude(kernel, signals[:, first : first + _TIMES_AT_ONCE])
        sums += magnitude.sum(axis=1), (magnitude**2).sum(axis=1)
    return (sums / signals.shape[1]).astype(np.float32)


def summary(grid: Grid, density: np.ndarray) -> dict[str, Any]:
    peak = int(density.argmax())
    return (
        dict(zip("xyz", grid.mni_mm[peak], strict=True))
        | {"region": grid.regions[peak], "peak": density[peak]}
        | {roi: density[grid.within(roi)].mean() for roi in ROIS}
    )
