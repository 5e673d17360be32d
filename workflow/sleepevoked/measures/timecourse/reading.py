"""The one pass through a cell's trials, and the means that are taken from it."""

from collections.abc import Iterator
from dataclasses import dataclass
from math import ceil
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

_COLUMN_STEP_S = 0.1  # between the spectrogram's windows
_DURATION_SLACK_S = 0.05  # by which a stimulus may end before the window without a note
_POINTS_PER_PERIOD = 200  # at which a band's power is interpolated for its mean
_MOST_POINTS = 1000  # per curve, so that minutes-long epochs stay small


@dataclass(frozen=True)
class Means:
    """What one pass over a cell's trials gives."""

    curves: dict[str, np.ndarray]  # at the epoch's times, as `TrialSums.curves` gives
    spectrum: np.ndarray  # (2, n) during stimulation: Hz above, and µV²/Hz below
    hz: np.ndarray  # of the spectrogram
    column_times: np.ndarray  # of the spectrogram, in s from onset
    density: np.ndarray  # the spectrogram, (column_times, hz) in µV²/Hz
    locked_power: float  # µV², during stimulation
    background: float  # dB against 1 µV²/Hz, beside the response
    amplitudes: np.ndarray  # complex µV (n_trials, n_samples, n_channels), in order of frequency
    samples: Samples | None  # those, and the same in the baseline if there is one
    locked_curve: np.ndarray  # µV², at the epoch's times


def stimulation_window(
    who: str, epochs: Epochs, trials: pd.DataFrame, settings: TimecourseSettings, notes: list[str]
) -> tuple[float, float]:
    """The seconds from onset to average over: as set, or else the median stimulus in the epoch."""
    condition, duration_s = trials["condition"].iloc[0], round(trials["duration"].median(), 2)
    if settings.window:
        if duration_s < settings.window[1] - _DURATION_SLACK_S:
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
    """Filter a cell's trials around their stimulation frequency, and average what that gives.

    Each channel is band-passed with a zero-phase FIR filter and its analytic signal is taken, after
    Eidelman-Rothman et al. (2019). The spectra come from the same trials without that filter.

    Parameters
    ----------
    weights : one row for each channel of the ROI
    kernels : the low-pass filters of `band_kernel`, by stimulation frequency
    window : the stimulation, in s from onset
    """
    sfreq, reach_hz = epochs.sfreq, settings.half_width + settings.transition
    frame_length = round(settings.spectrogram_window * sfreq)
    # The filter and the spectrogram read on past the epoch, so that its ends are like its middle.
    margin = max(frame_length, *map(len, kernels.values())) // 2 + 1
    padded_window = (epochs.times[0] - margin / sfreq, epochs.times[-1] + (margin + 1) / sfreq)
    padded = Epochs(epochs.runs, padded_window, None, detrend=True)
    columns = sample_grid(epochs, _COLUMN_STEP_S)
    baseline = settings.baseline or epochs.baseline
    in_window, in_baseline = within(epochs.times, window), within(epochs.times, baseline or (0, 0))

    sums, during, before = TrialSums(), [], []
    spectrograms, spectra, backgrounds = [], [], []
    for hz, same_frequency in trials.groupby("frequency"):
        for _, padded_uv in padded.batches(same_frequency, weights):
            analytic = fir_baseband(padded_uv, padded.times, hz, kernels[hz])[..., margin:-margin]
            sums.add(analytic)
            during.append(thinned(analytic, in_window, sfreq, reach_hz))
            before.append(thinned(analytic, in_baseline, sfreq, reach_hz))
            spectrograms.append(
                short_time_density(padded_uv, sfreq, margin + columns, frame_length)
            )
            spectrum_hz, density = periodogram(padded_uv[..., within(padded.times, window)], sfreq)
            spectra.append(density.mean(axis=1).sum(axis=0))
            backgrounds.append(power_beside(spectrum_hz, density, hz, reach_hz))

    samples = Samples(np.concatenate(during), np.concatenate(before))
    return Means(
        curves=sums.curves(in_baseline if baseline else None),
        spectrum=np.array([spectrum_hz, sum(spectra) / len(trials)]),
        hz=np.fft.rfftfreq(frame_length, 1 / sfreq),
        column_times=epochs.times[columns],
        density=np.sum(spectrograms, axis=0) / len(trials),
        locked_power=float(locked_power(samples.during).mean()),
        background=float(mean_db(np.concatenate(backgrounds))),
        amplitudes=samples.during,
        samples=samples if samples.before.size else None,
        locked_curve=sums.locked_power(),
    )


def band_kernel(who: str, epochs: Epochs, hz: float, settings: TimecourseSettings) -> np.ndarray:
    """The low-pass kernel with which `fir_baseband` passes `hz` ± `half_width`, if that fits."""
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
    step = max(round(step_s * epochs.sfreq), ceil(len(epochs.times) / _MOST_POINTS))
    return np.flatnonzero((epochs.times * epochs.sfreq).round() % step == 0)


def mean_over(means: Means, times: np.ndarray, interval: tuple[float, float]) -> dict[str, float]:
    """Each curve's mean over an interval in s from onset, and that interval."""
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
    """The spectrogram's mean in µV²/Hz in each band, less its upper edge, and in each period.

    A band that leaves the pass band `passed`, or holds no frequency, gets a note instead.
    """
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
                times_s = np.linspace(*interval, _POINTS_PER_PERIOD)
                power = np.interp(times_s, means.column_times, over_time)
                yield {"band": band, "period": period, "power": power.mean()}
