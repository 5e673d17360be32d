"""The zero-phase Butterworth filter that several papers apply to single channels."""

import numpy as np

_SETTLING_CYCLES = 3  # of the slowest ringing, which the mirrored ends must outlast


def butterworth(
    data: np.ndarray, sfreq: float, band: tuple[float, float], order: int = 2
) -> np.ndarray:
    """Band-pass (..., n_times) forwards and backwards, so without a shift of phase.

    `order` is that of one pass. A band that reaches past half the sampling rate is open there.
    """
    from scipy.signal import butter, sosfiltfilt

    if band[0] >= sfreq / 2:
        return np.zeros(data.shape)
    if band[1] >= sfreq / 2:
        sections = butter(order, band[0], "highpass", fs=sfreq, output="sos")
    else:
        sections = butter(order, band, "bandpass", fs=sfreq, output="sos")
    settling_s = _SETTLING_CYCLES / min(band[0], band[1] - band[0])
    padding = min(round(settling_s * sfreq), data.shape[-1] - 1)
    return np.asarray(sosfiltfilt(sections, data, padlen=padding))
