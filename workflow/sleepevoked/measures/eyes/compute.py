"""Movements of the eyelids in the vertical EOG."""

import numpy as np

SMOOTHING_S = 0.05  # shorter than a blink; muscle and mains average out


def eyelid_swing(eog_uv: np.ndarray, sfreq: float) -> float:
    """Measure how far the eyelids moved: the EOG's range after a moving average of 50 ms.

    The caller counts a swing above `eyes.threshold` (100 µV) as eye opening. A blink counts too.

    Parameters
    ----------
    eog_uv : (n_derivations, n_times) µV, during one stimulus

    Returns
    -------
    µV, peak to peak, in the derivation where that is largest.
    """
    width = int(np.clip(round(SMOOTHING_S * sfreq), 1, eog_uv.shape[-1]))
    smoothed_uv = (np.convolve(row, np.ones(width) / width, "valid") for row in eog_uv)
    return max(float(np.ptp(row)) for row in smoothed_uv)
