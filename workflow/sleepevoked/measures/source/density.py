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
_TIMES_AT_ONCE = 256  # bounds the memory that all voxels' currents take


def averages(
    epochs: Epochs,
    settings: SourceSettings,
    trials: pd.DataFrame,
    weights: dict[str, np.ndarray],
    offsets: bool,
) -> tuple[Locked, list[np.ndarray]]:
    """The average of all trials, and the steady state (n_signals, n_times) of each half's.

    They are in µV, and filtered to `half_width` around the stimulation frequency if there is one.
    One trial has no halves. With `offsets`, the average is also aligned to the stimuli's ends.
    """
    # Trials of unlike length are filtered one by one, which only their `offsets` need.
    in_first, untimed = first_half(len(trials)), trials.assign(duration=np.nan)
    halves = [untimed[in_first], untimed[~in_first]] if len(trials) > 1 else []
    means = [locked(epochs, half, weights, settings.half_width) for half in halves]
    if offsets or not halves:
        average = locked(epochs, trials if offsets else untimed, weights, settings.half_width)
    else:  # the halves' weighted mean saves reading the trials again
        share = in_first.mean()
        from_onset = share * means[0].from_onset + (1 - share) * means[1].from_onset
        average = means[0]._replace(from_onset=from_onset)
    window = within(epochs.times, steady_window(settings.window, epochs, trials))
    return average, [mean.from_onset[:, window] for mean in means]


def periods(
    epochs: Epochs,
    settings: SourceSettings,
    trials: pd.DataFrame,
    mean: Locked,
    persistence: pd.DataFrame | None,
) -> Iterator[tuple[str, np.ndarray]]:
    """Each period's samples of the average, (n_signals, n_times) in µV.

    They are the baseline, the steady state, and the time after the offset for the mean duration
    in the table `persistence`. A period that the cell lacks is left out.
    """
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
    """The matrix G (n_signals, n_signals) that multiplies two signals' currents without a map.

    For signals a and b (n_signals, n_times), `np.vdot(a, G @ b)` is the mean over voxels and time
    of the product of their currents.
    """
    flat = kernel.reshape(-1, kernel.shape[-1]).astype(float)
    return np.asarray(flat.T @ flat / (len(kernel) * n_times))


def response(gram: np.ndarray, a: np.ndarray, b: np.ndarray, n_trials: int) -> dict[str, float]:
    """Estimate the whole brain's phase-locked power, without bias from noise.

    Two halves of the trials have the same response and independent noise. So the product of their
    currents keeps only the response on average, and their difference only the noise.

    Parameters
    ----------
    gram : from `gram_matrix`
    a, b : (n_signals, n_times) µV, the steady state of each half's average

    Returns
    -------
    locked_power : in the square of the kernel's unit, as a mean over voxels and time
    background : the noise power of a single trial, in dB against 1 of that unit
    """
    n_first = first_half(n_trials).sum()
    difference_power = np.vdot(a - b, gram @ (a - b)).real
    noise = difference_power * n_first * (n_trials - n_first) / n_trials
    return {"locked_power": np.vdot(a, gram @ b).real, "background": 10 * np.log10(noise)}


def mean_and_power(kernel: np.ndarray, signals: np.ndarray) -> np.ndarray:
    """Means over time of each voxel's magnitude and of its square, as (2, n_voxels).

    `signals` are (n_signals, n_times) in µV, and the results in the kernel's unit and its square.
    The magnitude is taken at each moment, or noise would read higher in a longer period.
    """
    sums = np.zeros((2, len(kernel)))
    for first in range(0, signals.shape[1], _TIMES_AT_ONCE):
        magnitude = inverse.magnitude(kernel, signals[:, first : first + _TIMES_AT_ONCE])
        sums += magnitude.sum(axis=1), (magnitude**2).sum(axis=1)
    return (sums / signals.shape[1]).astype(np.float32)


def summary(grid: Grid, density: np.ndarray) -> dict[str, Any]:
    """A map's strongest voxel, with its MNI coordinates in mm, and its mean in each region."""
    peak = int(density.argmax())
    return (
        dict(zip("xyz", grid.mni_mm[peak], strict=True))
        | {"region": grid.regions[peak], "peak": density[peak]}
        | {roi: density[grid.within(roi)].mean() for roi in ROIS}
    )
