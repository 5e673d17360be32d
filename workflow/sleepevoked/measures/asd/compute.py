"""Amplitude spectral density in µV/√Hz: the root of a Hann-tapered, one-sided periodogram."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepevoked.dsp.alpha import alpha_peak
from sleepevoked.dsp.locking import mean_db
from sleepevoked.dsp.spectra import hann, periodogram

ALPHA_BAND = (8.0, 13.0)
_BACKGROUND_HZ = 0.5
_HANN_BINS = 1.5  # the taper's noise bandwidth
_SMOOTHING_HZ = 0.5
_SEARCH_HZ = 0.25
_CLEAR_PEAK = 3.0  # times the median density around it
_MISSED = 0.8  # of a peak's height


@dataclass(frozen=True)
class Density:
    """For windows of `n_samples`, each less its mean, and padded to `padding` times that."""

    n_samples: int
    sfreq: float
    padding: int = 1

    @cached_property
    def frequencies(self) -> np.ndarray:
        return np.fft.rfftfreq(self.padding * self.n_samples, 1 / self.sfreq)

    def nearest(self, frequency: float) -> int:
        return int(np.abs(self.frequencies - frequency).argmin())

    def spectrum(self, data: np.ndarray) -> np.ndarray:
        """At all `frequencies`, along the last axis."""
        n_fft = self.padding * self.n_samples
        return np.sqrt(periodogram(data, self.sfreq, self._taper, n_fft)[1])

    def probe(self, frequency: float) -> np.ndarray:
        """What `at` needs to give the one value of `spectrum` that is nearest to `frequency`."""
        hz = self.frequencies[self.nearest(frequency)]
        angle = 2 * np.pi * hz * np.arange(self.n_samples) / self.sfreq
        return np.sqrt(2) * self._taper[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])

    @staticmethod
    def at(data: np.ndarray, probe: np.ndarray) -> np.ndarray:
        """One frequency of many channels, without the padded FFT of each."""
        return np.asarray(np.linalg.norm(_centred(data) @ probe, axis=-1))

    @cached_property
    def _taper(self) -> np.ndarray:
        taper = hann(self.n_samples)
        return np.asarray(taper / np.sqrt(self.sfreq * (taper**2).sum()))


def response_basis(frequencies: list[float], n_samples: int, sfreq: float) -> np.ndarray:
    """Orthonormal columns that span a constant, and sinusoids at the first three harmonics."""
    hz = sorted({k * f for f in frequencies for k in (1, 2, 3) if k * f < sfreq / 2})
    angle = 2 * np.pi * np.outer(np.arange(n_samples) / sfreq, hz)
    waves = np.column_stack([np.ones(n_samples), np.cos(angle), np.sin(angle)])
    return np.asarray(np.linalg.qr(waves)[0], dtype=np.float32)


def without_response(data: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """(n_channels, n_samples) less its projection on `basis`: a response is no artefact."""
    return np.asarray(data - (data @ basis) @ basis.T)


def alpha_frequency(frequencies: np.ndarray, spectrum: np.ndarray) -> float:
    """The alpha peak of a mean spectrum in Hz, or NaN.

    A running median first removes the narrow lines of a steady-state response.
    """
    half = round(_SMOOTHING_HZ / 2 / (frequencies[1] - frequencies[0]))
    smooth = spectrum**2
    for average in (np.median, np.mean):
        padded = np.pad(smooth, half, mode="edge")
        smooth = average(sliding_window_view(padded, 2 * half + 1), axis=-1)
    peak = alpha_peak(frequencies, smooth, ALPHA_BAND)
    return peak.frequency if peak else np.nan


def missed_peak(frequencies: np.ndarray, spectrum: np.ndarray, stated: float) -> float | None:
    """The frequency of a clear peak beside the stated one, if that reads much lower.

    Over 30 s, a stimulator that is 0.03 Hz off loses two fifths of its amplitude.
    """
    near = np.flatnonzero(np.abs(frequencies - stated) <= _SEARCH_HZ)
    if not len(near):
        return None
    summit = near[spectrum[near].argmax()]
    clear = spectrum[summit] > _CLEAR_PEAK * np.median(spectrum[near])
    missed = spectrum[np.abs(frequencies - stated).argmin()] < _MISSED * spectrum[summit]
    return float(frequencies[summit]) if clear and missed else None


def _centred(data: np.ndarray) -> np.ndarray:
    return np.asarray(data - data.mean(axis=-1, keepdims=True))


def added_power(power: np.ndarray, on: np.ndarray, stages: np.ndarray, window_s: float) -> float:
    """µV² that stimulation adds to one state's windows, from their power density at its frequency.

    Noise adds to power, and not to amplitude. A window that is `on` is set against the others of
    its stage if there are any, since stimulation may fall more in one stage of a state.
    """
    if on.all() or not on.any():
        return np.nan
    return float(above_unstimulated(power, on, stages, window_s)[on].mean())


def above_unstimulated(
    power: np.ndarray, on: np.ndarray, stages: np.ndarray, window_s: float
) -> np.ndarray:
    """Each window's part in that: its power in µV² less the mean of its stage's `off` windows."""
    if on.all():
        return np.full(len(power), np.nan)
    level = np.full(len(power), power[~on].mean())
    for stage in set(stages[~on]):
        level[stages == stage] = power[~on & (stages == stage)].mean()
    return np.asarray((power - level) * _HANN_BINS / window_s)


def background_db(frequencies: np.ndarray, spectra: np.ndarray, hz: float) -> float:
    """The level of amplitude spectra (n_windows, n_frequencies) around `hz`, against 1 µV²/Hz."""
    near = np.abs(frequencies - hz) <= max(_BACKGROUND_HZ, frequencies[1])
    return float(mean_db((spectra[:, near] ** 2).mean(axis=1))) if len(spectra) else np.nan
