"""A slow rhythm's phase at a moment, from nothing that came after that moment.

A zero-phase filter spreads a wave over the seconds before it. So the past is first freed of the
high-pass that preprocessing applied, then continued by an autoregressive forecast, and only then
filtered (after Zrenner et al. 2020).
"""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepevoked.dsp import fir
from sleepevoked.dsp.analytic import analytic_kernel

RATE_HZ = 20.0  # the signal before each moment is resampled to this
PAST_S = 5.0  # how much of it is used
N_LAGS = round(PAST_S * RATE_HZ)
_CAUSAL_BAND_HZ = (0.2, 6.0)  # removes drift, and what would alias at RATE_HZ
_KERNEL_S = 60.0  # least length of the kernel that swaps the high-pass for the causal filter
_REACH = 60  # samples: the band-pass reaches 3 s to each side, so the forecast runs that far
_ORDER = 30  # samples: the autoregressive model looks back 1.5 s
# A filter is undone only where its gain is above these, or noise would be amplified without bound.
_HIGH_PASS_GAIN_FLOOR = 1e-3
_CAUSAL_GAIN_FLOOR = 0.1
_RIDGE = 1e-6  # of the signal's sum of squares; it keeps the model's equations solvable


def past(
    signal_uv: np.ndarray, sfreq: float, high_pass: np.ndarray, times_s: np.ndarray
) -> np.ndarray:
    """The 5 s up to each time, as if the signal had been through a causal filter alone.

    Parameters
    ----------
    signal_uv : (n_samples,) µV, without a gap
    high_pass : the symmetric kernel that the signal has been through, which is undone
    times_s : (n_times,) s from the signal's first sample

    Returns
    -------
    (n_times, N_LAGS) µV at `RATE_HZ`. Each row's last sample lies exactly at its time.
    """
    from scipy.signal import oaconvolve

    half = max(round(_KERNEL_S * sfreq), len(high_pass)) // 2
    n_fft = fir.fast_length(4 * half)
    causal_gain = _causal_gain(np.fft.rfftfreq(n_fft, 1 / sfreq))
    undo_high_pass = _inverse(fir.response(high_pass, n_fft), _HIGH_PASS_GAIN_FLOOR)
    kernel = np.fft.irfft(causal_gain * undo_high_pass, n_fft)
    kernel = np.roll(kernel, half)[: 2 * half + 1]
    # The ends are continued as preprocessing continued them, so that they are undone too.
    padded = np.pad(signal_uv, half, "reflect", reflect_type="odd")
    causal = oaconvolve(padded, kernel.astype(padded.dtype), "valid")
    sample_times_s = times_s[:, None] + np.arange(1 - N_LAGS, 1) / RATE_HZ
    return np.interp(sample_times_s * sfreq, np.arange(len(causal)), causal)


def analytic_at_end(pasts: np.ndarray, band: tuple[float, float]) -> np.ndarray:
    """Estimate the band's amplitude and phase at the last sample of each row of `past`.

    Each row is continued by an autoregressive forecast, band-passed and Hilbert-transformed. All
    three steps are linear, so they are applied as one set of weights on the row's last 3 s.

    Parameters
    ----------
    pasts : (n_times, N_LAGS) µV
        One model is fitted to all rows, so they should be alike, such as those of one stage.
    band : Hz

    Returns
    -------
    (n_times,) complex, µV. The angle is 0 at a wave's positive peak and ±π at its trough.
    """
    kernel = analytic_kernel(band, RATE_HZ)
    n_fft = fir.fast_length(8 * len(kernel))
    undo_causal = _inverse(_causal_gain(np.fft.fftfreq(n_fft, 1 / RATE_HZ)), _CAUSAL_GAIN_FLOOR)
    kernel = np.fft.ifft(np.fft.fft(kernel, n_fft) * undo_causal)[len(kernel) // 2 - _REACH :]
    # At equal size, or one movement would decide the fit.
    scaled = pasts / pasts.std(axis=1, keepdims=True)
    impulses = _with_forecast(np.eye(_REACH + 1), _autoregression(scaled))
    weights = impulses @ kernel[2 * _REACH :: -1]
    analytic = pasts[:, -len(weights) :] @ weights

    # A wave's height is known better than its slope, so the estimates fill an ellipse in the
    # complex plane, which would draw phases to 0 and π. The same estimate at earlier moments shows
    # that ellipse, and subtracting a share of the conjugate makes it a circle.
    earlier = sliding_window_view(scaled, len(weights), axis=1) @ weights
    ellipticity = np.mean(earlier**2) / np.mean(np.abs(earlier) ** 2)
    conjugate_share = ellipticity / (1 + np.sqrt(max(1 - abs(ellipticity) ** 2, 0)))
    return np.asarray(analytic - conjugate_share * analytic.conj())


def _autoregression(pasts: np.ndarray) -> np.ndarray:
    """The least-squares weights (_ORDER,) that predict a sample from those before, oldest first."""
    lagged = sliding_window_view(pasts, _ORDER + 1, axis=1).reshape(-1, _ORDER + 1)
    products = lagged.T @ lagged
    products += products[::-1, ::-1]  # backwards too, which keeps the forecast from growing
    products += _RIDGE * products[0, 0] * np.eye(_ORDER + 1)
    return np.linalg.solve(products[:-1, :-1], products[:-1, -1])


def _with_forecast(rows: np.ndarray, coefficients: np.ndarray) -> np.ndarray:
    """Each row, followed by `_REACH` samples that are predicted one after another."""
    whole = np.pad(rows, ((0, 0), (0, _REACH)))
    for i in range(rows.shape[1], whole.shape[1]):
        whole[:, i] = whole[:, i - _ORDER : i] @ coefficients
    return whole


def _causal_gain(frequencies: np.ndarray) -> np.ndarray:
    """An analogue Butterworth high-pass and low-pass, each of second order."""
    low, high = (1j * frequencies / edge for edge in _CAUSAL_BAND_HZ)
    return np.asarray(low**2 / (1 + 2**0.5 * low + low**2) / (1 + 2**0.5 * high + high**2))


def _inverse(gain: np.ndarray, floor: float) -> np.ndarray:
    """1 / gain, which fades where the gain is below `floor`."""
    return np.asarray(gain.conj() / (np.abs(gain) ** 2 + floor**2))
