"""Band-pass filter and Hilbert transform in one step."""

from collections.abc import Iterator, Sequence

import numpy as np

from sleepevoked.dsp import fir
from sleepevoked.dsp.butterworth import butterworth

_HAMMING_LENGTH = 3.3  # a Hamming window this many seconds long has a transition of 1 Hz
_MIN_TRANSITION_HZ = 2  # MNE's default slope is a quarter of the edge frequency, or at least this
_NYQUIST_CLEARANCE = 0.9  # a band takes at most this share of the room below the Nyquist frequency


def analytic_kernel(band: tuple[float, float], sfreq: float) -> np.ndarray:
    """A centred complex FIR kernel that passes the band's positive frequencies with gain 2.

    Its real part is MNE's default zero-phase band-pass: flat across the band, with the slopes
    outside it. Its imaginary part is the Hilbert transform of that.
    """
    low_hz, high_hz = band
    lower_slope_hz = min(max(low_hz / 4, _MIN_TRANSITION_HZ), low_hz)
    upper_slope_hz = min(max(high_hz / 4, _MIN_TRANSITION_HZ), sfreq / 2 - high_hz)
    rise = _step(low_hz - lower_slope_hz / 2, lower_slope_hz, sfreq)
    fall = _step(high_hz + upper_slope_hz / 2, upper_slope_hz, sfreq)
    length = max(len(rise), len(fall))
    return np.pad(fall, (length - len(fall)) // 2) - np.pad(rise, (length - len(rise)) // 2)


def analytic_signals(padded: np.ndarray, kernels: Sequence[np.ndarray]) -> Iterator[np.ndarray]:
    """For each `analytic_kernel`, the analytic signal of (..., n_times), in single precision.

    Its modulus is the band's envelope, in the signal's unit, and its angle the band's phase. Half a
    kernel at each end wraps around, and is the caller's to discard.
    """
    from scipy import fft

    n_samples = padded.shape[-1]
    length = fft.next_fast_len(n_samples, real=True)
    # A Hamming window lets a little of a constant offset through.
    spectrum = fft.fft((padded - padded.mean(axis=-1, keepdims=True)).astype(np.float32), length)
    for kernel in kernels:
        gain = fft.fft(_centred(kernel, length)).astype(np.complex64)
        yield fft.ifft(spectrum * gain, overwrite_x=True)[..., :n_samples]


def baseband(
    data: np.ndarray, times: np.ndarray, frequency: float, half_width: float, order: int
) -> np.ndarray:
    """Demodulate: the analytic signal of the band around `frequency`, with that rotation removed.

    The band is cut out by a zero-phase Butterworth filter and Hilbert-transformed. The modulus is
    the Hilbert envelope, and A·cos(2πft + φ) gives the constant A·exp(iφ). So trials of different
    frequency or length can be averaged without cancelling.

    Parameters
    ----------
    data : (..., n_times) µV
    times : (n_times,) s
        Phases refer to time zero.
    frequency, half_width : Hz
        The band is narrowed where it would come near 0 Hz or the Nyquist frequency.
    order : of one pass of the filter

    Returns
    -------
    (..., n_times) complex, µV
    """
    from scipy.signal import hilbert

    sfreq = 1 / (times[1] - times[0])
    half_width = min(half_width, frequency / 2, _NYQUIST_CLEARANCE * (sfreq / 2 - frequency))
    narrow = butterworth(data, sfreq, (frequency - half_width, frequency + half_width), order)
    return np.asarray(hilbert(narrow) * np.exp(-2j * np.pi * frequency * times))


def _step(edge_hz: float, width_hz: float, sfreq: float) -> np.ndarray:
    """A gain that drops by 2 at `edge_hz`. It slopes evenly elsewhere, which cancels in a pair."""
    half = round(_HAMMING_LENGTH * sfreq / width_hz) // 2
    lags = np.arange(-half, half + 1)
    kernel = np.exp(2j * np.pi * edge_hz / sfreq * lags) / (1j * np.pi * np.where(lags, lags, 1))
    kernel[half] = 2 * edge_hz / sfreq
    return kernel * np.hamming(len(lags))


def fir_baseband(data: np.ndarray, times: np.ndarray, hz: float, kernel: np.ndarray) -> np.ndarray:
    """`baseband` with an FIR filter.

    Shifting `hz` to zero and applying the low-pass `kernel` is the same as the band-pass of that
    shape and a Hilbert transform, but has no edge effects beyond half a kernel at each end, which
    the caller discards.
    """
    length = fir.fast_length(data.shape[-1])
    spectrum = np.fft.fft(data * (2 * np.exp(-2j * np.pi * hz * times)), length)
    spectrum *= np.fft.fft(_centred(kernel, length))
    return np.fft.ifft(spectrum)[..., : data.shape[-1]]


def _centred(kernel: np.ndarray, length: int) -> np.ndarray:
    """Padded, with its middle at sample 0, so that it shifts nothing."""
    return np.roll(np.pad(kernel, (0, length - len(kernel))), -(len(kernel) // 2))
