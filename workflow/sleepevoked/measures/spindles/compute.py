"""Spindles as bursts of sigma that stand out from the night and from other frequencies.

The criteria are our own, of the kinds that published detectors use (compared by Warby et al.
2014). None is in µV, so neither the reference nor the amplifier's gain moves them.
"""

from collections.abc import Iterable

import numpy as np

from sleepevoked.dsp.analytic import analytic_kernel
from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.spindles.settings import SpindleSettings

TIMES = ["onset", "peak"]
FIELDS = (*TIMES, "duration", "amplitude", "frequency")
_FILTER_ORDER = 4  # of each pass of the zero-phase Butterworth filters
_RMS_WINDOW_S = 0.5
_BROADBAND_HZ = (3.0, 30.0)  # from above a K-complex, which must not hide a spindle
_MUSCLE_ABOVE_SIGMA_HZ = (2.0, 14.0)  # counted from the top of the sigma band
_MIN_SIGMA_OVER_MUSCLE = 2  # a ratio of powers; muscle raises both bands, and a spindle only sigma
_FLAT_SHARE, _FLAT_PERCENTILE = 1e-3, 90  # below this share of that percentile, a channel is flat
_POWER_FLOOR_UV2 = 1e-30  # keeps roots and ratios defined where a channel is flat
_HARMONICS = (1, 2, 3, 4, 5, 1 / 2)  # a response can also follow every other flash
_BAND_MARGIN_HZ = 0.5  # the filter's edges are not sharp, so a response this near counts as in it


def sigma_amplitude(signal_uv: np.ndarray, sfreq: float, band: tuple[float, float]) -> np.ndarray:
    """The root mean square of the sigma band over a moving 0.5 s, as (n_times,) in µV."""
    return np.sqrt(_moving_power(butterworth(signal_uv, sfreq, band, _FILTER_ORDER), sfreq))


def usual_amplitude(samples_uv: np.ndarray) -> float:
    """The median in µV of samples of `sigma_amplitude`, which sets the detection threshold.

    Samples in which the channel is flat are left out. NaN if it always is.
    """
    if not len(samples_uv):
        return np.nan
    flat_uv = _FLAT_SHARE * np.percentile(samples_uv, _FLAT_PERCENTILE)
    with_signal = samples_uv[samples_uv > flat_uv]
    return float(np.median(with_signal)) if len(with_signal) else np.nan


def detect(
    signal_uv: np.ndarray, sfreq: float, usual_uv: float, settings: SpindleSettings
) -> dict[str, np.ndarray]:
    """Detect sleep spindles in one channel.

    The signal is filtered to the sigma `band` (11 to 16 Hz) with a zero-phase fourth-order
    Butterworth filter, and its root mean square is taken over a moving 0.5 s. A burst is a stretch
    in which that exceeds `threshold` (2.25) times its median. A burst is a spindle if:

    1. It lasts for `duration` (0.5 to 3 s).
    2. Sigma holds on average more than `relative_power` (0.3) of the power from 3 to 30 Hz.
    3. Sigma has more than twice the power of the 12 Hz that begin 2 Hz above it (18 to 30 Hz),
       which keeps muscle out.
    4. Its frequency, by its zero crossings, lies in `band`. Strong alpha leaks through the filter.

    Names are those of `settings`, with their defaults. The criteria are our own, and the defaults
    were chosen on the DREAMS excerpts (docs/validation.md).

    Parameters
    ----------
    signal_uv : (n_times,) µV, without a gap
    usual_uv : the median sigma amplitude in µV, from `usual_amplitude`

    Returns
    -------
    For each of FIELDS, (n_spindles,):
        onset, peak : s from the signal's start. The peak is the largest root mean square.
        duration : s above the threshold
        amplitude : µV, peak to peak in the sigma band
        frequency : Hz
    """
    low_hz, high_hz = settings.band
    muscle_hz = (high_hz + _MUSCLE_ABOVE_SIGMA_HZ[0], high_hz + _MUSCLE_ABOVE_SIGMA_HZ[1])
    sigma_uv = butterworth(signal_uv, sfreq, settings.band, _FILTER_ORDER)
    broad_power = _moving_power(butterworth(signal_uv, sfreq, _BROADBAND_HZ, _FILTER_ORDER), sfreq)
    sigma_power = _moving_power(sigma_uv, sfreq)
    muscle_uv = butterworth(signal_uv, sfreq, muscle_hz, _FILTER_ORDER)
    above_threshold = sigma_power > (settings.threshold * usual_uv) ** 2

    spindles = []
    for start, stop in _bursts(above_threshold, sfreq, settings.duration):
        burst_power = sigma_power[start:stop]
        relative_power = np.mean(burst_power / broad_power[start:stop])
        muscle_power = np.mean(muscle_uv[start:stop] ** 2)
        frequency_hz = _frequency_hz(sigma_uv[start:stop], sfreq)
        if (
            relative_power > settings.relative_power
            and burst_power.mean() > _MIN_SIGMA_OVER_MUSCLE * muscle_power
            and low_hz <= frequency_hz <= high_hz
        ):
            onset_s, peak_s = start / sfreq, (start + burst_power.argmax()) / sfreq
            duration_s, amplitude_uv = (stop - start) / sfreq, np.ptp(sigma_uv[start:stop])
            spindles.append((onset_s, peak_s, duration_s, amplitude_uv, frequency_hz))
    columns = np.reshape(spindles, (-1, len(FIELDS))).T
    return dict(zip(FIELDS, columns, strict=True))


def describe(
    signal_uv: np.ndarray, sfreq: float, band: tuple[float, float], spindle: slice
) -> dict[str, float]:
    """The values of `detect` for a spindle that a user scored, whatever its size."""
    sigma_uv = butterworth(signal_uv, sfreq, band, _FILTER_ORDER)
    return {
        "onset": spindle.start / sfreq,
        "peak": (spindle.start + _moving_power(sigma_uv, sfreq)[spindle].argmax()) / sfreq,
        "duration": (spindle.stop - spindle.start) / sfreq,
        "amplitude": np.ptp(sigma_uv[spindle]),
        "frequency": _frequency_hz(sigma_uv[spindle], sfreq),
    }


def slow_wave_at(
    signal_uv: np.ndarray, sfreq: float, band: tuple[float, float], times_s: np.ndarray
) -> np.ndarray:
    """The slow wave's analytic (Hilbert) signal at given times, for its coupling with spindles.

    Parameters
    ----------
    signal_uv : (n_times,) µV, without a gap
    band : the slow wave's pass band in Hz
    times_s : (n_spindles,) s from the signal's start

    Returns
    -------
    (n_spindles,) complex, µV
        An angle of 0 is the slow wave's positive peak, and ±π its trough. NaN where the filter
        would leave the signal.
    """
    kernel = analytic_kernel(band, sfreq)[::-1]  # reversed, so that a dot product convolves
    firsts = np.round(times_s * sfreq).astype(int) - len(kernel) // 2
    analytic = np.full(len(firsts), np.nan, complex)
    for i, first in enumerate(firsts):
        around_uv = signal_uv[max(first, 0) : first + len(kernel)]
        if len(around_uv) == len(kernel):
            analytic[i] = (around_uv - around_uv.mean()) @ kernel
    return analytic


def mimics(frequencies: Iterable[float], band: tuple[float, float]) -> bool:
    """Whether a steady-state response to one of these frequencies could pass for a spindle.

    It could if one of its first five harmonics, or half of it, lies within 0.5 Hz of the band.
    """
    low_hz, high_hz = band[0] - _BAND_MARGIN_HZ, band[1] + _BAND_MARGIN_HZ
    return any(low_hz <= k * hz <= high_hz for hz in frequencies for k in _HARMONICS)


def _bursts(above: np.ndarray, sfreq: float, duration_s: tuple[float, float]) -> np.ndarray:
    """The start and stop samples (n_bursts, 2) of each run of True that lasts for `duration_s`."""
    bursts = np.flatnonzero(np.diff(above, prepend=False, append=False)).reshape(-1, 2)
    length_s = (bursts[:, 1] - bursts[:, 0]) / sfreq
    return bursts[(duration_s[0] <= length_s) & (length_s <= duration_s[1])]


def _moving_power(filtered_uv: np.ndarray, sfreq: float) -> np.ndarray:
    """The mean square in µV² over a window centred on each sample."""
    from scipy.ndimage import uniform_filter1d

    power = uniform_filter1d(filtered_uv**2, round(_RMS_WINDOW_S * sfreq))
    return np.asarray(np.maximum(power, _POWER_FLOOR_UV2))


def _frequency_hz(sigma_uv: np.ndarray, sfreq: float) -> float:
    """The cycles between the first and last zero crossing, over the time between them."""
    before = np.flatnonzero((sigma_uv[:-1] < 0) != (sigma_uv[1:] < 0))
    if len(before) < 2:
        return np.nan
    # Each crossing is interpolated between the sample before it and the next.
    crossings = before + sigma_uv[before] / (sigma_uv[before] - sigma_uv[before + 1])
    n_cycles = (len(crossings) - 1) / 2
    return float(n_cycles * sfreq / (crossings[-1] - crossings[0]))
