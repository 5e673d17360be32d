"""Amplitude spectral density in µV/√Hz: the root of a Hann-tapered, one-sided periodogram."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepevoked.dsp.alpha import alpha_peak
from sleepevoked.dsp.locking import mean_db
from sleepevoked.dsp.spectra import hann, periodogram

ALPHA_BAND = (8.0, 13.0)  # Hz
_RESPONSE_HARMONICS = (1, 2, 3)  # taken out of a window before it is judged for artefacts
_BACKGROUND_REACH_HZ = 0.5  # on each side of the stimulation frequency
_HANN_BANDWIDTH_BINS = 1.5  # the taper's noise bandwidth, in units of 1 / window length
_ALPHA_SMOOTHING_HZ = 0.5  # wider than the line of a steady-state response
_PEAK_SEARCH_HZ = 0.25  # on each side of the stated frequency
_CLEAR_PEAK_RATIO = 3.0  # a clear peak is this many times the median density around it
_MISSED_SHARE = 0.8  # the stated frequency misses a peak if it reads less of its height


@dataclass(frozen=True)
class Density:
    """Amplitude spectral density of windows of `n_samples`, as in Norton et al. (2017).

    Each window loses its mean, is Hann-tapered, and is padded with zeros to `padding` times its
    length. The density is the root of its one-sided periodogram. A sinusoid of amplitude A µV
    reads A·√(T/3) µV/√Hz in a window of T seconds, so compare values at one window length only.
    """

    n_samples: int
    sfreq: float
    padding: int = 1

    @cached_property
    def frequencies(self) -> np.ndarray:
        return np.fft.rfftfreq(self.padding * self.n_samples, 1 / self.sfreq)

    def nearest(self, frequency: float) -> int:
        return int(np.abs(self.frequencies - frequency).argmin())

    def spectrum(self, data: np.ndarray) -> np.ndarray:
        """From windows (..., n_samples) in µV, the density (..., n_frequencies) in µV/√Hz."""
        n_fft = self.padding * self.n_samples
        return np.sqrt(periodogram(data, self.sfreq, self._taper, n_fft)[1])

    def probe(self, frequency: float) -> np.ndarray:
        """The tapered cosine and sine (n_samples, 2) at the one of `frequencies` that is nearest.

        With them, `at` gives that one value of `spectrum`.
        """
        hz = self.frequencies[self.nearest(frequency)]
        angle = 2 * np.pi * hz * np.arange(self.n_samples) / self.sfreq
        return np.sqrt(2) * self._taper[:, None] * np.column_stack([np.cos(angle), np.sin(angle)])

    @staticmethod
    def at(data: np.ndarray, probe: np.ndarray) -> np.ndarray:
        """One frequency of many channels, without the padded FFT of each.

        From windows (..., n_samples) in µV, the density (...) in µV/√Hz.
        """
        return np.asarray(np.linalg.norm(_centred(data) @ probe, axis=-1))

    @cached_property
    def _taper(self) -> np.ndarray:
        """A Hann window, scaled so that a squared Fourier coefficient is a density."""
        taper = hann(self.n_samples)
        return np.asarray(taper / np.sqrt(self.sfreq * (taper**2).sum()))


def response_basis(frequencies: list[float], n_samples: int, sfreq: float) -> np.ndarray:
    """Orthonormal columns that span a constant, and sinusoids at the first three harmonics.

    The result is (n_samples, n_columns), for all the stimulation `frequencies` in Hz together.
    """
    harmonics_hz = {k * hz for hz in frequencies for k in _RESPONSE_HARMONICS}
    below_nyquist_hz = sorted(hz for hz in harmonics_hz if hz < sfreq / 2)
    angle = 2 * np.pi * np.outer(np.arange(n_samples) / sfreq, below_nyquist_hz)
    waves = np.column_stack([np.ones(n_samples), np.cos(angle), np.sin(angle)])
    return np.asarray(np.linalg.qr(waves)[0], dtype=np.float32)


def without_response(data: np.ndarray, basis: np.ndarray) -> np.ndarray:
    """(n_channels, n_samples) less its projection on `basis`: a response is no artefact."""
    return np.asarray(data - (data @ basis) @ basis.T)


def alpha_frequency(frequencies: np.ndarray, spectrum: np.ndarray) -> float:
    """The alpha peak in Hz of a mean amplitude spectrum (n_frequencies,) in µV/√Hz, or NaN.

    A running median over 0.5 Hz first removes the narrow lines of a steady-state response from the
    power, and a running mean smooths what is left. The peak is the highest from 8 to 13 Hz that
    stands 3 dB above the aperiodic background.
    """
    half_width = round(_ALPHA_SMOOTHING_HZ / 2 / (frequencies[1] - frequencies[0]))
    power = spectrum**2
    for average in (np.median, np.mean):
        padded = np.pad(power, half_width, mode="edge")
        power = average(sliding_window_view(padded, 2 * half_width + 1), axis=-1)
    peak = alpha_peak(frequencies, power, ALPHA_BAND)
    return peak.frequency if peak else np.nan


def missed_peak(frequencies: np.ndarray, spectrum: np.ndarray, stated: float) -> float | None:
    """The frequency in Hz of a clear peak beside the stated one, if that reads much lower.

    Over 30 s, a stimulator that is 0.03 Hz off loses two fifths of its amplitude. The peak is the
    highest value of the amplitude `spectrum` within 0.25 Hz. It is clear at over 3 times the
    median there, and missed if the `stated` frequency reads under 80 % of it.
    """
    near = np.flatnonzero(np.abs(frequencies - stated) <= _PEAK_SEARCH_HZ)
    if not len(near):
        return None
    summit = near[spectrum[near].argmax()]
    clear = spectrum[summit] > _CLEAR_PEAK_RATIO * np.median(spectrum[near])
    missed = spectrum[np.abs(frequencies - stated).argmin()] < _MISSED_SHARE * spectrum[summit]
    return float(frequencies[summit]) if clear and missed else None


def _centred(data: np.ndarray) -> np.ndarray:
    return np.asarray(data - data.mean(axis=-1, keepdims=True))


def added_power(power: np.ndarray, on: np.ndarray, stages: np.ndarray, window_s: float) -> float:
    """Estimate the power that stimulation adds to one state's windows.

    Noise adds to power, and not to amplitude. A window that is `on` is set against the others of
    its stage if there are any, since stimulation may fall more in one stage of a state.

    Parameters
    ----------
    power : (n_windows,) µV²/Hz, at the stimulation frequency
    on : (n_windows,) whether stimulation was on
    stages : (n_windows,) each window's sleep stage

    Returns
    -------
    µV²: A²/2 for a response of amplitude A. NaN unless there are windows of both kinds.
    """
    if on.all() or not on.any():
        return np.nan
    return float(above_unstimulated(power, on, stages, window_s)[on].mean())


def above_unstimulated(
    power: np.ndarray, on: np.ndarray, stages: np.ndarray, window_s: float
) -> np.ndarray:
    """Each window's part in `added_power`, as (n_windows,) in µV².

    It is the window's density less the mean of its stage's `off` windows, or of the state's where
    its stage has none. The taper's noise bandwidth in Hz turns that density into a power.
    """
    if on.all():
        return np.full(len(power), np.nan)
    off_power = np.full(len(power), power[~on].mean())
    for stage in set(stages[~on]):
        off_power[stages == stage] = power[~on & (stages == stage)].mean()
    return np.asarray((power - off_power) * _HANN_BANDWIDTH_BINS / window_s)


def background_db(frequencies: np.ndarray, spectra: np.ndarray, hz: float) -> float:
    """The level of the ongoing EEG around `hz`, in dB against 1 µV²/Hz; NaN without windows.

    `spectra` are (n_windows, n_frequencies) in µV/√Hz. Each window's power is averaged within
    0.5 Hz of `hz`, or one step of `frequencies` if that is more, and the windows' dB are averaged.
    """
    if not len(spectra):
        return np.nan
    near = np.abs(frequencies - hz) <= max(_BACKGROUND_REACH_HZ, frequencies[1])
    return float(mean_db((spectra[:, near] ** 2).mean(axis=1)))
