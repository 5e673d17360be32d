"""The size and timing of one slow wave or K-complex whose extent is given."""

import numpy as np


def trough_and_peak(slow_uv: np.ndarray, sfreq: float, wave: slice) -> dict[str, float]:
    """Times in s from the signal's start, and the amplitude in µV from the trough to the peak.

    `slow_uv` (n_times,) is filtered as for detection. The peak is the highest point that follows
    the trough.
    """
    trough = wave.start + int(slow_uv[wave].argmin())
    peak = trough + int(slow_uv[trough : wave.stop].argmax())
    return {
        "onset": wave.start / sfreq,
        "negative_peak": trough / sfreq,
        "positive_peak": peak / sfreq,
        "duration": (wave.stop - wave.start) / sfreq,
        "amplitude": float(slow_uv[peak] - slow_uv[trough]),
    }
