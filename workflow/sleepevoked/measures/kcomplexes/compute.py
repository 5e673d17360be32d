"""K-complexes as large, isolated slow waves (Riedner et al. 2007; Sharon and Nir 2018)."""

import numpy as np

from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings
from sleepevoked.waves.shape import trough_and_peak

TIMES = ["onset", "negative_peak", "positive_peak"]
FIELDS = (*TIMES, "duration", "amplitude")


def detect(
    signal_uv: np.ndarray, sfreq: float, settings: KcomplexSettings
) -> dict[str, np.ndarray]:
    """Detect K-complexes in one channel as large, isolated waves (Sharon and Nir 2018).

    The signal is filtered to `band` (0.5 to 4 Hz) with a zero-phase second-order Butterworth
    filter. Here a wave runs from one downward zero crossing to the next, so its trough precedes
    its peak. It is a K-complex if:

    1. It exceeds `amplitude` (75 µV), peak to peak.
    2. It lasts for `duration` (0.5 to 2 s).
    3. At least `isolation` (3 s) separates it from every other wave above `amplitude`, whatever
       that wave's duration.
    4. It does not exceed `max_amplitude` (no limit), which is our addition against movements.

    Names are those of `settings`, with their defaults. This rule misses most of the K-complexes
    that a scorer marks; `morphology.detect` follows the scoring manual.

    Parameters
    ----------
    signal_uv : (n_times,) µV, without a gap

    Returns
    -------
    For each of FIELDS, (n_kcomplexes,):
        onset, negative_peak, positive_peak : s from the signal's start
        duration : s
        amplitude : µV, peak to peak
    """
    if len(signal_uv) < settings.duration[0] * sfreq:
        return {field: np.empty(0) for field in FIELDS}
    slow_uv = butterworth(signal_uv, sfreq, settings.band)
    crossings = downward_crossings(slow_uv)
    if len(crossings) < 2:
        return {field: np.empty(0) for field in FIELDS}
    amplitude_uv = peak_to_peak_from(slow_uv, crossings)[:-1]  # the last wave is unfinished
    large = amplitude_uv > settings.amplitude
    starts, stops, amplitude_uv = crossings[:-1][large], crossings[1:][large], amplitude_uv[large]
    duration_s = (stops - starts) / sfreq
    keep = (duration_s >= settings.duration[0]) & (duration_s <= settings.duration[1])
    keep &= amplitude_uv <= (settings.max_amplitude or np.inf)
    long_gap = (starts[1:] - stops[:-1]) / sfreq >= settings.isolation
    keep[1:] &= long_gap  # to the large wave before
    keep[:-1] &= long_gap  # and to the one after
    waves = list(zip(starts[keep], stops[keep], strict=True))
    return {
        "onset": starts[keep] / sfreq,
        "negative_peak": np.array([a + slow_uv[a:b].argmin() for a, b in waves]) / sfreq,
        "positive_peak": np.array([a + slow_uv[a:b].argmax() for a, b in waves]) / sfreq,
        "duration": duration_s[keep],
        "amplitude": amplitude_uv[keep],
    }


def describe(
    settings: KcomplexSettings, signal_uv: np.ndarray, sfreq: float, wave: slice
) -> dict[str, float]:
    """The values of `detect` for a K-complex that a user scored, whatever its size."""
    return trough_and_peak(butterworth(signal_uv, sfreq, settings.band), sfreq, wave)


def downward_crossings(signal_uv: np.ndarray) -> np.ndarray:
    """The first negative sample after each downward zero crossing."""
    return np.flatnonzero((signal_uv[:-1] >= 0) & (signal_uv[1:] < 0)) + 1


def peak_to_peak_from(signal_uv: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """The range in µV from each of these samples to the next, and from the last to the end."""
    highest_uv = np.maximum.reduceat(signal_uv, starts)
    return np.asarray(highest_uv - np.minimum.reduceat(signal_uv, starts))


def count_between(peaks_s: np.ndarray, starts_s: np.ndarray, stops_s: np.ndarray) -> np.ndarray:
    """How many of the sorted peaks lie in each [start, stop)."""
    return np.searchsorted(peaks_s, stops_s) - np.searchsorted(peaks_s, starts_s)
