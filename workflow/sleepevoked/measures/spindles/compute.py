"""Spindles as bursts of sigma that stand out from the night and from other frequencies.

The criteria are those of most detectors (Warby et al. 2014; Lacourse et al. 2019), but none is in
µV, so neither the reference nor the amplifier's gain moves them.
"""

from collections.abc import Iterable

import numpy as np

from sleepevoked.dsp.analytic import analytic_kernel
from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.spindles.settings import SpindleSettings

FIELDS = ("onset", "peak", "duration", "amplitude", "frequency")
_ORDER = 4
_SMOOTHING_S = 0.5
_BROAD_HZ = (3.0, 30.0)  # from above a K-complex, which must not hide a spindle
_MUSCLE_HZ = (2.0, 14.0)  # above the top of the sigma band
_FLAT = 1e-3  # of the usual amplitude
_HARMONICS = (1, 2, 3, 4, 5, 1 / 2)  # a response can also follow every other flash


def sigma_amplitude(signal_uv: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    """The moving root mean square in µV."""
    return np.sqrt(_power(butterworth(signal_uv, sfreq, band, _ORDER), sfreq))


def usual_amplitude(samples_uv: np.ndarray) -> float:
    """The median of `sigma_amplitude` where the channel is not flat; NaN if it always is."""
    alive = (
        samples_uv[samples_uv > _FLAT * np.percentile(samples_uv, 90)] if len(samples_uv) else []
    )
    return float(np.median(alive)) if len(alive) else np.nan


def detect(
    signal_uv: np.ndarray, sfreq: float, usual_uv: float, settings: SpindleSettings
) -> dict[str, np.ndarray]:
    """One entry per spindle in a gapless signal: seconds from its start, µV peak to peak, Hz."""
    sigma = butterworth(signal_uv, sfreq, settings.band, _ORDER)
    broad = _power(butterworth(signal_uv, sfreq, _BROAD_HZ, _ORDER), sfreq)
    muscle_hz = (settings.band[1] + _MUSCLE_HZ[0], settings.band[1] + _MUSCLE_HZ[1])
    power, muscle = _power(sigma, sfreq), butterworth(signal_uv, sfreq, muscle_hz, _ORDER)
    above = power > (settings.threshold * usual_uv) ** 2
    bursts = np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2)
    length_s = np.diff(bursts)[:, 0] / sfreq
    found = []
    for start, stop in bursts[
        (settings.duration[0] <= length_s) & (length_s <= settings.duration[1])
    ]:
        own, frequency = power[start:stop], _frequency(sigma[start:stop], sfreq)
        pure = np.mean(own / broad[start:stop]) > settings.relative_power
        pure &= own.mean() > 2 * np.mean(muscle[start:stop] ** 2)
        if pure and settings.band[0] <= frequency <= settings.band[1]:  # strong alpha leaks in
            times_s = np.array([start, start + own.argmax(), stop - start]) / sfreq
            found.append((*times_s, np.ptp(sigma[start:stop]), frequency))
    return dict(zip(FIELDS, np.reshape(found, (-1, len(FIELDS))).T, strict=True))


def slow_wave_at(
    signal_uv: np.ndarray, sfreq: float, band: tuple[float, float], times_s: np.ndarray
) -> np.ndarray:
    """The band's analytic signal at these times; NaN where its filter would leave the signal."""
    kernel = analytic_kernel(band, sfreq)[::-1]
    firsts = np.round(times_s * sfreq).astype(int) - len(kernel) // 2
    around = (signal_uv[max(first, 0) : first + len(kernel)] for first in firsts)
    whole = [(x - x.mean()) @ kernel if len(x) == len(kernel) else np.nan for x in around]
    return np.array(whole, complex)


def mimics(frequencies: Iterable[float], band: tuple[float, float]) -> bool:
    """Whether a steady response to one of these frequencies could lie in the band."""
    return any(band[0] - 0.5 <= k * hz <= band[1] + 0.5 for hz in frequencies for k in _HARMONICS)


def _power(filtered: np.ndarray, sfreq: float) -> np.ndarray:
    from scipy.ndimage import uniform_filter1d

    return np.asarray(np.maximum(uniform_filter1d(filtered**2, round(_SMOOTHING_S * sfreq)), 1e-30))


def _frequency(sigma: np.ndarray, sfreq: float) -> float:
    """From the time between its first and last zero crossing."""
    before = np.flatnonzero((sigma[:-1] < 0) != (sigma[1:] < 0))
    if len(before) < 2:
        return np.nan
    crossings = before + sigma[before] / (sigma[before] - sigma[before + 1])
    return float((len(before) - 1) / 2 * sfreq / (crossings[-1] - crossings[0]))
