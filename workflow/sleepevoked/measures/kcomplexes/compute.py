"""K-complexes as large, isolated slow waves (Riedner et al. 2007; Sharon and Nir 2018)."""

import numpy as np

from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings

TIMES = ["onset", "negative_peak", "positive_peak"]
FIELDS = (*TIMES, "duration", "amplitude")


def detect(
    signal_uv: np.ndarray, sfreq: float, settings: KcomplexSettings
) -> dict[str, np.ndarray]:
    """One entry per K-complex in a gapless signal: seconds from its start, and µV peak to peak.

    A wave runs from one downward zero crossing to the next, so its trough precedes its peak.
    """
    if len(signal_uv) < settings.duration[0] * sfreq:
        return {field: np.empty(0) for field in FIELDS}
    slow = butterworth(signal_uv, sfreq, settings.band)
    crossings = np.flatnonzero((slow[:-1] >= 0) & (slow[1:] < 0)) + 1
    if len(crossings) < 2:
        return {field: np.empty(0) for field in FIELDS}
    amplitude = (np.maximum.reduceat(slow, crossings) - np.minimum.reduceat(slow, crossings))[:-1]
    large = amplitude > settings.amplitude
    starts, stops, amplitude = crossings[:-1][large], crossings[1:][large], amplitude[large]
    apart = (starts[1:] - stops[:-1]) / sfreq >= settings.isolation
    duration = (stops - starts) / sfreq
    keep = (duration >= settings.duration[0]) & (duration <= settings.duration[1])
    keep &= amplitude <= (settings.max_amplitude or np.inf)
    keep[1:] &= apart
    keep[:-1] &= apart
    waves = list(zip(starts[keep], stops[keep], strict=True))
    return {
        "onset": starts[keep] / sfreq,
        "negative_peak": np.array([a + slow[a:b].argmin() for a, b in waves]) / sfreq,
        "positive_peak": np.array([a + slow[a:b].argmax() for a, b in waves]) / sfreq,
        "duration": duration[keep],
        "amplitude": amplitude[keep],
    }


def count_between(peaks_s: np.ndarray, starts_s: np.ndarray, stops_s: np.ndarray) -> np.ndarray:
    """How many of the sorted peaks lie in each [start, stop)."""
    return np.searchsorted(peaks_s, stops_s) - np.searchsorted(peaks_s, starts_s)
