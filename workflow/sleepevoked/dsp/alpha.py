"""The alpha peak of a power spectrum."""

from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.spectra import periodogram

MIN_PROMINENCE_DB = 3.0  # twice the power of the aperiodic background
_STEP_HZ = 0.125  # of the zero-padded spectrum, and so of the peak's frequency
_FLANK_HZ = 4.0  # this far below and above the band, the spectrum is taken as background
_PEAK_HALF_WIDTH_HZ = 0.5  # prominence is a mean over this, so one noisy bin makes no peak
_ALMOST_ZERO_HZ = 1e-3  # stands in for 0 Hz, where a power law is infinite


class AlphaPeak(NamedTuple):
    frequency: float  # Hz
    density: float  # in the spectrum's unit
    prominence_db: float  # of the mean within ±0.5 Hz, over the aperiodic background


def alpha_peak(
    frequencies: np.ndarray,
    density: np.ndarray,
    band: tuple[float, float] = (8.0, 14.0),
    min_prominence_db: float = MIN_PROMINENCE_DB,
) -> AlphaPeak | None:
    """Find the highest local maximum in `band` that stands out from the 1/f background.

    A bare maximum would put the "peak" of a 1/f spectrum at the band's lower edge. So local maxima
    are tried from the highest down, and the first whose power within ±0.5 Hz lies
    `min_prominence_db` above the background is the peak.

    Parameters
    ----------
    frequencies : (n_frequencies,) Hz
        They must reach some Hz past the band.
    density : (n_frequencies,) power density, in any unit
        One spectrum, averaged over a dozen or more windows.

    Returns
    -------
    None if no maximum stands out.
    """
    if not np.isfinite(density).all():
        return None
    background = _background(frequencies, density, band)
    if background is None:
        return None
    maxima = 1 + np.flatnonzero((density[1:-1] > density[:-2]) & (density[1:-1] >= density[2:]))
    maxima = maxima[(frequencies[maxima] >= band[0]) & (frequencies[maxima] <= band[1])]
    for peak in maxima[np.argsort(-density[maxima], kind="stable")]:
        near = np.abs(frequencies - frequencies[peak]) <= _PEAK_HALF_WIDTH_HZ
        prominence_db = float(10 * np.log10(density[near].sum() / background[near].sum()))
        if prominence_db >= min_prominence_db:
            return AlphaPeak(float(frequencies[peak]), float(density[peak]), prominence_db)
    return None


def padded_spectrum(windows: np.ndarray, sfreq: float) -> tuple[np.ndarray, np.ndarray]:
    """Frequencies in steps of 0.125 Hz, and the mean of the windows' Hann periodograms in µV²/Hz.

    `windows` are (n_windows, n_samples) in µV, and up to 8 s long.
    """
    taper, n_fft = np.hanning(windows.shape[1]), round(sfreq / _STEP_HZ)
    frequencies, density = periodogram(windows, sfreq, taper, n_fft)
    return frequencies, density.mean(axis=0)


def _background(
    frequencies: np.ndarray, density: np.ndarray, band: tuple[float, float]
) -> np.ndarray | None:
    """The aperiodic background at each frequency; None if the spectrum lacks a flank of the band.

    It is the straight line, on log-log axes, through the medians of the two flanks.
    """
    below = (frequencies >= max(band[0] - _FLANK_HZ, band[0] / 2)) & (frequencies < band[0])
    above = (frequencies > band[1]) & (frequencies <= band[1] + _FLANK_HZ)
    flanks = [flank & (frequencies > 0) & (density > 0) for flank in (below, above)]
    if not all(flank.any() for flank in flanks):
        return None
    low_hz, high_hz = (np.median(frequencies[flank]) for flank in flanks)
    low_density, high_density = (np.median(density[flank]) for flank in flanks)
    exponent = np.log(high_density / low_density) / np.log(high_hz / low_hz)
    return np.asarray(low_density * (np.maximum(frequencies, _ALMOST_ZERO_HZ) / low_hz) ** exponent)
