"""Bounded samples of a participant's signal. That for the fit ignores stages and events."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sleepevoked.dsp import fir
from sleepevoked.dsp.spans import tile, touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.mixing import product

WINDOW_S = 4.0
HIGH_PASS_HZ = 1.0  # slower drifts would take up components
LOWEST_RATE_HZ = 200.0  # faster recordings are thinned to no less than this
GROSS_UV = 500.0  # above blinks, which the fit must see
GROSS_RATIO = 4.0  # times the median window's peak or amplitude
# Of the thinned rate: the low-pass against aliasing passes up to the first, stops from the second.
_PASS_EDGE, _STOP_EDGE = 0.4, 0.5


@dataclass(frozen=True)
class Sample:
    windows: np.ndarray  # float32 µV (n_windows, n_rows, n_samples), each about zero
    stages: np.ndarray  # in the middle of each window
    sfreq: float
    highest_hz: float  # the filters leave the spectrum as it was up to here

    @property
    def duration_s(self) -> float:
        return len(self.windows) * self.windows.shape[2] / self.sfreq

    def part(self, chosen: np.ndarray) -> "Sample":
        return replace(self, windows=self.windows[chosen], stages=self.stages[chosen])

    @cached_property
    def covariance(self) -> np.ndarray:
        n_windows, n_rows, n_samples = self.windows.shape
        covariance = np.zeros((n_rows, n_rows))
        for window in self.windows:
            exact = window.astype(float)
            covariance += exact @ exact.T / (n_windows * n_samples)
        return covariance


def draw_sample(
    runs: Sequence[CleanRun],
    weights: np.ndarray,
    minutes: float,
    seed: int,
    stage_at: Callable[[str, np.ndarray], np.ndarray],
    only: str | None = None,
) -> Sample:
    """Draw up to `minutes` of 4 s windows at random from all runs, high-passed at 1 Hz.

    Each run counts by its length. Time in which an electrode cannot be estimated is not drawn.

    Parameters
    ----------
    weights : (n_rows, n_channels), which make the sample's rows from the montage's channels
    stage_at : gives the stages of a recording, by its name, at times in s
    only : a stage, if no other is to be drawn
    """
    sfreq, (low_hz, high_hz) = runs[0].sfreq, runs[0].store.band
    step = max(int(sfreq / LOWEST_RATE_HZ), 1)
    length = step * round(WINDOW_S * sfreq / step)
    places: list[tuple[int, float, str]] = []  # each window's run, start and stage
    for number, run in enumerate(runs):
        candidates_s = tile(run.spans(), length / sfreq)
        usable = ~touched(candidates_s, length / sfreq, run.unusable(weights))
        stages = stage_at(run.name, candidates_s + WINDOW_S / 2)
        if only:
            usable &= stages == only
        places += [
            (number, *pair) for pair in zip(candidates_s[usable], stages[usable], strict=True)
        ]
    order = np.random.default_rng(seed).permutation(len(places))
    chosen = [places[i] for i in np.sort(order[: round(60 * minutes / WINDOW_S)])]

    rate = sfreq / step
    kernel = np.ones(1)
    if step > 1:
        kernel = fir.low_pass(_PASS_EDGE * rate, _STOP_EDGE * rate, sfreq)
    if low_hz < HIGH_PASS_HZ:
        kernel = fir.subtract(kernel, fir.low_pass(0, HIGH_PASS_HZ, sfreq))
    margin = len(kernel) // 2
    padded = fir.fast_length(length + 2 * margin) if margin else length
    margin = (padded - length) // 2
    gain = fir.response(kernel, padded)

    windows = np.empty((len(chosen), len(weights), length // step), dtype=np.float32)
    filled = 0
    for number, run in enumerate(runs):
        starts_s = [start_s - margin / sfreq for owner, start_s, _ in chosen if owner == number]
        # Other rounding can give other components, and users' overrides name them by number.
        for window in run.windows(starts_s, padded, weights, product):
            if margin:
                fir.convolve(window.T, gain)
            kept = window[:, margin : margin + length : step]
            windows[filled] = kept - kept.mean(axis=1, keepdims=True)
            filled += 1
    stages = np.array([stage for _, _, stage in chosen], str)
    return Sample(windows, stages, rate, highest_hz=min(high_hz, _PASS_EDGE * rate))


def without_gross_artefacts(sample: Sample, rows: np.ndarray) -> Sample:
    """Drop dropouts and movements, judged on these rows: each would take up components.

    A movement has a peak above both 500 µV and four times the median window's, or its median
    channel has four times the usual SD. In a dropout that channel has none.
    """
    if not len(sample.windows):
        return sample
    centred = (window[rows] - window[rows].mean(axis=0) for window in sample.windows)
    peak_uv, sd_uv = np.array([(np.abs(w).max(), np.median(w.std(axis=1))) for w in centred]).T
    has_signal = sd_uv > 0
    kept = has_signal & (peak_uv <= max(GROSS_UV, GROSS_RATIO * np.median(peak_uv)))
    if kept.any():
        kept &= sd_uv <= GROSS_RATIO * np.median(sd_uv[has_signal])
    return sample.part(kept)
