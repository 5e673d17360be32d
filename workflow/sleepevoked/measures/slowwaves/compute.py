"""Slow waves by their zero crossings and size (Massimini et al. 2004; Carrier et al. 2011)."""

import numpy as np

from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.slowwaves.settings import SlowWaveSettings

TIMES = ["onset", "negative_peak", "positive_peak"]
_ORDER = 4


def detect(
    signal_uv: np.ndarray, sfreq: float, settings: SlowWaveSettings
) -> dict[str, np.ndarray]:
    """One entry per wave in a gapless signal, with times in seconds from its start.

    A wave runs from one downward zero crossing to the next, so its trough precedes its peak.
    """
    slow = butterworth(signal_uv, sfreq, settings.band, _ORDER)
    crossings = np.flatnonzero(np.diff(slow < 0)) + 1
    crossings = crossings[int(slow[0] < 0) :]
    start, middle, stop = crossings[:-2:2], crossings[1:-1:2], crossings[2::2]
    trough, peak = (
        np.array([a + find(slow[a:b]) for a, b in zip(first, last, strict=True)], int)
        for find, first, last in ((np.argmin, start, middle), (np.argmax, middle, stop))
    )
    amplitude = slow[peak] - slow[trough]
    keep = slow[trough] <= -settings.trough
    for values, (low, high) in (
        (amplitude, settings.amplitude),
        ((middle - start) / sfreq, settings.negative_duration),
        ((stop - middle) / sfreq, settings.positive_duration),
    ):
        keep &= (low <= values) & (values <= high)
    start, trough, middle, peak, stop = (at[keep] for at in (start, trough, middle, peak, stop))
    return dict(zip(TIMES, (start / sfreq, trough / sfreq, peak / sfreq), strict=True)) | {
        "duration": (stop - start) / sfreq,
        "amplitude": amplitude[keep],
        "trough": slow[trough],
        "slope": -slow[trough] * sfreq / (middle - trough),
        "frequency": sfreq / (stop - start),
    }
