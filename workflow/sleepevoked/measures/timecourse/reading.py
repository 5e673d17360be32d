"""The one pass through a cell's trials, and the means that are taken from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.dsp import fir
from sleepevoked.dsp.analytic import fir_baseband
from sleepevoked.dsp.locking import Samples, locked_power, mean_db
from sleepevoked.dsp.spectra import periodogram
from sleepevoked.errors import InputError
from sleepevoked.filtering.passband import why_filtered
from sleepevoked.measures.timecourse.compute import (
    TrialSums,
    power_beside,
    short_time_density,
    thinned,
)
from sleepevoked.measures.timecourse.settings import TimecourseSettings

_COLUMN_STEP_S = 0.1
_MOST_POINTS = 1000  # per curve, so that minutes-long epochs stay small


@dataclass(frozen=True)
class Means:
    """What one pass over a cell's trials gives."""

    curves: dict[str, np.ndarray]  # at the epoch's times
    spectrum: np.ndarray  # of the stimulation: frequencies above, density below
    hz: np.ndarray
    column_times: np.ndarray
    density: np.ndarray  # (column_times, hz)
    locked_power: float
    background: float
    amplitudes: np.ndarray  # (n_trials, n_samples, n_channels), in order of frequency
    samples: Samples | None
    locked_curve: np.ndarray


def stimulation_window(
    who: str, epochs: Epochs, trials: pd.DataFrame, settings: TimecourseSettings, notes: list[str]
) -> tuple[float, float]:
    condition, duration_s = trials["condition"].iloc[0], round(trials["duration"].median(), 2)
    if settings.window:
        if duration_s < settings.window[1] - 0.05:
            notes.append(f"In {condition}, `timecourse.window` goes on after stimulation ends.")
        return settings.window
    start, stop = epochs.window
    if not min(duration_s, stop) > max(start, 0) + _COLUMN_STEP_S:
        cause = f"the events of '{condition}' have no duration inside `epochs.window`"
        raise InputError(who, cause, "Set `timecourse.window`, in seconds.")
    return max(start, 0.0), min(duration_s, stop)


def read_means(
    epochs: Epochs,
    trials: pd.DataFrame,
    weights: np.ndarray,
    kernels: dict[float, np.ndarray],
    window: tuple[float, float],
    settings: TimecourseSettings,
) -> Means:
    """`kernels` are the low-pass filters, by stimulation frequency."""
    sfreq = epochs.sfreq
    length = round(settings.spectrogram_window * sfreq)
    # The filter and the spectrogram read on past the epoch, so that its ends are like its middle.
    margin = max(length, *map(len, kernels.values())) // 2 + 1
    first, stop = epochs.times[0] - margin / sfreq, epochs.times[-1] + (margin + 1) / sfreq
    wide, inner = Epochs(epochs.runs, (first, stop), None, detrend=True), slice(margin, -margin)
    columns, during = sample_grid(epochs, _COLUMN_STEP_S), within(wide.times, window)
    baseline, reach_hz = (
        settings.baseline or epochs.baseline,
        settings.half_width + settings.transition,
    )
    periods = [within(epochs.times, period) for period in (window, baseline or (0, 0))]
    sums, density, spectrum, beside, samples = TrialSums(), [], [], [], []
    for hz, alike in trials.groupby("frequency"):
        for _, data in wide.batches(alike, weights):
            sums.add(signals := fir_baseband(data, wide.times, hz, kernels[hz])[..., inner])
            samples.append([thinned(signals, period, sfreq, reach_hz) for period in periods])
            density.append(short_time_density(data, sfreq, margin + columns, length))
            axis, power = periodogram(data[..., during], sfreq)
            spectrum.append(power.mean(axis=1).sum(axis=0))
            beside.append(power_beside(axis, power, hz, reach_hz))
    whole = Samples(*map(np.concatenate, zip(*samples, strict=True)))
    return Means(
        sums.curves(periods[1] if baseline else None),
        np.array([axis, sum(spectrum) / len(trials)]),
        np.fft.rfftfreq(length, 1 / sfreq),
        epochs.times[columns],
        np.sum(density, axis=0) / len(trials),
        float(locked_power(whole.during).mean()),
        float(mean_db(np.concatenate(beside))),
        whole.during,
        whole if whole.before.size else None,
        sums.locked_power(),
    )


def band_kernel(who: str, epochs: Epochs, hz: float, settings: TimecourseSettings) -> np.ndarray:
    if np.isnan(hz):
        cause = "some events state no frequency"
        raise InputError(who, cause, "Give each condition a `frequency`.")
    if why := epochs.why_filtered([hz]):
        raise InputError(who, why, "Change that setting.")
    reach_hz = settings.half_width + settings.transition
    if reach_hz > (room_hz := min(hz, epochs.sfreq / 2 - hz)):
        raise InputError(
            who,
            f"a filter of {hz:g} ± {reach_hz:g} Hz reaches past 0 Hz or half the sampling rate",
            f"Lower `timecourse.half_width` and `timecourse.transition` to {room_hz:g} Hz in all.",
        )
    return fir.low_pass(settings.half_width, reach_hz, epochs.sfreq)


def sample_grid(epochs: Epochs, step_s: float) -> np.ndarray:
    """The epoch's samples about `step_s` apart, counted from the onset."""
    step = max(round(step_s * epochs.sfreq), -(-len(epochs.times) // _MOST_POINTS))
    return np.flatnonzero((epochs.times * epochs.sfreq).round() % step == 0)


def mean_over(means: Means, times: np.ndarray, interval: tuple[float, float]) -> dict[str, float]:
    samples = within(times, interval)
    averages = {name: float(curve[samples].mean()) for name, curve in means.curves.items()}
    return {"start": interval[0], "stop": interval[1]} | averages


def band_powers(
    means: Means,
    periods: dict[str, tuple[float, float] | None],
    settings: TimecourseSettings,
    passed: tuple[float, float],
    notes: list[str],
) -> Iterator[dict[str, Any]]:
    for band, (low, high) in settings.bands.items():
        inside = (means.hz >= low) & (means.hz < high)
        why = why_filtered(low, passed, ()) or why_filtered(high, passed, ())
        if why or not inside.any():
            why = why or "it is too narrow for `timecourse.spectrogram_window`"
            notes.append(f"The power of the band {band} is not measured: {why}.")
            continue
        over_time = means.density[:, inside].mean(axis=1)
        for period, interval in periods.items():
            if interval:  # interpolated, since a short period may hold no column
                power = np.interp(np.linspace(*interval, 200), means.column_times, over_time)
                yield {"band": band, "period": period, "power": power.mean()}
