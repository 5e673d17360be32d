"""Zero-phase FIR kernels with MNE's default design, and their application by FFT."""

import math

import numpy as np

_HAMMING_LENGTH = 3.3  # a Hamming window this many seconds long has a transition of 1 Hz
_STRIP = 8  # channels transformed at once, so that their spectra stay in the processor's cache


def low_pass(pass_hz: float, stop_hz: float, sfreq: float) -> np.ndarray:
    """A Hamming-windowed sinc that passes up to `pass_hz` and stops from `stop_hz`.

    It is symmetric and of odd length, and its gain at 0 Hz is exactly 1.
    """
    half = round(_HAMMING_LENGTH * sfreq / (stop_hz - pass_hz)) // 2
    kernel = np.sinc((pass_hz + stop_hz) / sfreq * np.arange(-half, half + 1))
    kernel *= np.hamming(len(kernel))
    return kernel / kernel.sum()


def subtract(kernel: np.ndarray, other: np.ndarray) -> np.ndarray:
    """The difference of two kernels that are aligned at their centres."""
    length = max(len(kernel), len(other))
    return np.pad(kernel, (length - len(kernel)) // 2) - np.pad(other, (length - len(other)) // 2)


def fast_length(n_samples: int) -> int:
    """The shortest length of at least `n_samples` at which the FFT is at its fastest."""
    lengths = []
    for odd_factor in (1, 3, 5, 9, 15):
        doublings = max(0, math.ceil(math.log2(n_samples / odd_factor)))
        lengths.append(odd_factor * 2**doublings)
    return min(lengths)


def response(kernel: np.ndarray, n_samples: int) -> np.ndarray:
    """A symmetric kernel's gain at each frequency of an FFT of `n_samples`."""
    centred = np.roll(np.pad(kernel, (0, n_samples - len(kernel))), -(len(kernel) // 2))
    return np.fft.rfft(centred).real.astype(np.float32)


def convolve(x: np.ndarray, gain: np.ndarray) -> None:
    """Filter float32 (n_samples, n_channels) in place with a `response`.

    Half a kernel at each end wraps around, and is the caller's to discard.
    """
    for first in range(0, x.shape[1], _STRIP):
        strip = x[:, first : first + _STRIP]
        # With the default norm, NumPy computes in float64, which is slower.
        spectrum = np.fft.rfft(strip, axis=0, norm="ortho")
        spectrum *= gain[:, None]
        np.fft.irfft(spectrum, len(x), axis=0, norm="ortho", out=strip)
