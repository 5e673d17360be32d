"""What a photodiode or a microphone recorded of a stimulus.

It is read unfiltered: a zero-phase filter puts part of an edge before the edge, and a low-pass
removes a tone's carrier. `detect` finds each stimulus's edge, frequency and phase, and `onsets`
refines the edges of a condition together. The method is this project's own, and was tested on
simulated sensors only.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

# The edge.
_QUIET_SHARE, _ON_SHARE = 0.4, 0.5  # of the largest swing: below is quiet, above is the stimulus
_FEWEST_QUIET_SAMPLES = 3  # to give a resting level and its noise
_CLEAR_SD = 8.0  # a stimulus must stand out by this many SDs of the quiet before it

# The frequency and phase.
MIN_CYCLES = 3  # with fewer, neither is measured
PHASE_CYCLES = 6  # with fewer, the edge says more than the phase
_FREQUENCY_FACTOR = 3  # the search reaches this many times below and above the stated frequency
_HIGHEST_PER_RATE = 0.499  # and stops short of the Nyquist frequency
_PADDING = 4  # times the signal's length, at least, so that a peak spans several bins
_FAINTEST_PEAK = 0.005  # of the stimulus's size: a lower spectral peak is no flicker
_ENVELOPE_MARGIN = 1.1  # times the signal's peak; for light that starts dark the two are the same
_LARGE_PEAK = 0.5  # of the highest; brief flashes have harmonics as large as their fundamental
_ONE_PHASE = 0.8  # phase locking of the flicker to its own edges, from which all start alike

# The rise before the edge. Levels are shares of the stimulus's size.
_RISE_POINTS = 200
_RISE_CYCLES, _LEAST_RISE_S = 0.5, 0.05  # it is followed back for the longer of these
_STEP_SAMPLES = 0.75  # a step is nearly off this long before its edge, and nearly on this after
_NEARLY_OFF, _NEARLY_ON = 0.12, 0.85
_ABOVE_NOISE = 2.5  # a rise is fitted from this many times the noise that its average keeps
_LOWEST_LEVEL = (0.06, 0.2)  # but from within these levels,
_HIGHEST_LEVEL = 0.45  # up to just below the edge
_N_LEVELS = 12


class Detection(NamedTuple):
    """One stimulus in a sensor's signal."""

    edge_s: float  # when it first reaches half of its size
    size: float  # its largest departure from rest, in the channel's unit
    presented_hz: float  # NaN if it has too few cycles, or no flicker
    phase: float  # rad, of its fundamental at the edge
    rise: np.ndarray  # its power as a share of the peak's, less the noise's, at `_rise_times_s`
    noise: float  # the SD at rest, as a share of its size


def detect(
    trace: np.ndarray,
    sfreq: float,
    start_s: float,
    latest_s: float,
    quiet_s: float,
    length_s: float,
    hz: float,
) -> Detection | None:
    """Find the first stimulus that follows `quiet_s` of quiet and starts by `latest_s`.

    The swing is the signal's range over the next `quiet_s`. The stimulus comes where that grows
    from under 40 % of its largest value to 50 %. The calmest time before it gives the resting level
    and the noise. The edge is where the signal first departs from rest by half the stimulus's size,
    interpolated between samples.

    Parameters
    ----------
    trace : (n_samples,) in any unit, from `start_s` on. Its rest level and sign do not matter.
    length_s : how much of the stimulus is used for its frequency and phase
    hz : the stated frequency, or NaN

    Returns
    -------
    None if no stimulus stands out by 8 SDs of the noise.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    n_quiet = max(round(quiet_s * sfreq), _FEWEST_QUIET_SAMPLES)
    searched = trace[: max(round((latest_s - start_s) * sfreq), 0) + n_quiet]
    if len(searched) < 2 * n_quiet or not np.isfinite(trace).all():
        return None
    ahead = {"size": n_quiet, "origin": -(n_quiet // 2)}
    swing = maximum_filter1d(searched, **ahead) - minimum_filter1d(searched, **ahead)
    swing = swing[: 1 - n_quiet]  # the later ones reach past the end
    quiet = np.flatnonzero(swing < _QUIET_SHARE * swing.max())
    if not len(quiet):
        return None
    first_quiet = quiet[0]
    on = first_quiet + np.flatnonzero(swing[first_quiet:] >= _ON_SHARE * swing.max())
    if not len(on):
        return None

    rest = first_quiet + swing[first_quiet : on[0]].argmin()
    at_rest = trace[rest : rest + n_quiet]
    from_rest, noise = trace - np.median(at_rest), at_rest.std()
    departure = np.abs(from_rest)
    size = departure[rest : on[0] + 2 * n_quiet].max()
    if not size > _CLEAR_SD * noise:
        return None

    past_edge = rest + 1 + np.argmax(departure[rest + 1 :] >= size / 2)
    last_step = max(departure[past_edge] - departure[past_edge - 1], 1e-12)
    edge = past_edge - (departure[past_edge] - size / 2) / last_step  # in samples
    stimulus = from_rest[past_edge : past_edge + round(length_s * sfreq)]
    presented_hz, phase = _fundamental(stimulus / size, sfreq, hz)
    phase -= 2 * np.pi * presented_hz * (past_edge - edge) / sfreq
    rising = np.interp(edge + _rise_times_s(sfreq, hz) * sfreq, np.arange(len(trace)), from_rest)
    rise = (rising**2 - noise**2) / size**2
    return Detection(start_s + edge / sfreq, size, presented_hz, phase, rise, noise / size)


def onsets(detections: Sequence[Detection], sfreq: float, hz: float, length_s: float) -> np.ndarray:
    """When stimuli of one condition and frequency began, (n_detections,) in s.

    The edge tells which cycle is the first, and the phase of all cycles the exact time in it. So
    if the stimuli all start in one phase, each edge is moved by its departure from their mean
    phase. Then all are moved back to where their average rise begins.
    """
    edges_s = np.array([detection.edge_s for detection in detections])
    phasors = np.exp(1j * np.array([detection.phase for detection in detections]))
    known = np.isfinite(phasors)
    if length_s * hz >= PHASE_CYCLES and known.any():
        mean_phasor = phasors[known].mean()
        if abs(mean_phasor) > _ONE_PHASE:
            rad_per_s = [2 * np.pi * detection.presented_hz for detection in detections]
            edges_s -= np.nan_to_num(np.angle(phasors / mean_phasor) / rad_per_s)
    return np.asarray(edges_s + _rise_start_s(detections, sfreq, hz))


def _rise_times_s(sfreq: float, hz: float) -> np.ndarray:
    """Times from the edge, up to two samples after it."""
    return np.linspace(-np.fmax(_RISE_CYCLES / hz, _LEAST_RISE_S), 2 / sfreq, _RISE_POINTS)


def _rise_start_s(detections: Sequence[Detection], sfreq: float, hz: float) -> float:
    """The time from the edge at which the average rise leaves rest: negative, or 0 for a step.

    The start itself is hidden in noise. So the times at which the rise reaches a series of levels
    are fitted by the start of a sine, and that is followed back to level zero.
    """
    times_s = _rise_times_s(sfreq, hz)
    rise = np.sqrt(np.mean([detection.rise for detection in detections], axis=0).clip(0))
    before, after = np.interp([-_STEP_SAMPLES / sfreq, _STEP_SAMPLES / sfreq], times_s, rise)
    if before < _NEARLY_OFF and after > _NEARLY_ON:
        return 0.0
    # The error of a mean power falls with √n, so that of its root falls with the fourth root.
    noise = np.median([detection.noise for detection in detections])
    lowest = np.clip(_ABOVE_NOISE * noise / len(detections) ** 0.25, *_LOWEST_LEVEL)
    levels = np.linspace(lowest, _HIGHEST_LEVEL, _N_LEVELS)
    strictly_rising = np.maximum.accumulate(rise) + 1e-9 * np.arange(len(rise))
    reached_s = np.interp(levels, strictly_rising, times_s)
    # A sine that starts at its mean rises at once, as sin(t); one that starts dark, as sin²(t).
    fits = []
    for angles in (np.arcsin(levels), np.arcsin(np.sqrt(levels))):
        (_, start_s), squared_errors, *_ = np.polyfit(angles, reached_s, 1, full=True)
        fits.append((squared_errors.sum(), start_s))
    _, start_s = min(fits, key=lambda fit: fit[0])
    return float(max(start_s, times_s[0]))


def _fundamental(stimulus: np.ndarray, sfreq: float, hz: float) -> tuple[float, float]:
    """Frequency and phase of the flicker, or of a sound's envelope, within a factor 3 of `hz`.

    It is the lowest large peak in the Hann spectrum of `stimulus` (n_samples,), which is scaled to
    a size of 1, or of its absolute value. The phase is in rad at the first sample. Both are NaN
    with too few cycles or without a peak.
    """
    if not len(stimulus) / sfreq * hz >= MIN_CYCLES:
        return np.nan, np.nan
    taper = np.hanning(len(stimulus))
    n_fft = 2 ** (_PADDING * len(stimulus)).bit_length()
    signals = np.array([stimulus, np.abs(stimulus)])  # as it is, and its envelope
    means = signals @ taper / taper.sum()
    signals = (signals - means[:, None]) * taper / taper.sum()
    spectra = np.abs(np.fft.rfft(signals, n_fft))

    first_bin = max(int(hz / _FREQUENCY_FACTOR / sfreq * n_fft), 1)
    stop_bin = int(min(_FREQUENCY_FACTOR * hz / sfreq, _HIGHEST_PER_RATE) * n_fft)
    bins = np.arange(first_bin, stop_bin)
    searched = spectra[:, bins]
    is_peak = (searched > spectra[:, bins - 1]) & (searched >= spectra[:, bins + 1])
    heights = np.where(is_peak, searched, 0)
    if not heights.size or heights.max() < _FAINTEST_PEAK:
        return np.nan, np.nan
    row = 1 if heights[1].max() > _ENVELOPE_MARGIN * heights[0].max() else 0
    peak = bins[np.argmax(heights[row] >= _LARGE_PEAK * heights[row].max())]

    # The top of the parabola through the peak's three bins, on a log scale.
    below, at, above = np.log(spectra[row, peak - 1 : peak + 2])
    presented_hz = (peak + (below - above) / (below - 2 * at + above) / 2) * sfreq / n_fft
    probe = np.exp(-2j * np.pi * presented_hz * np.arange(len(stimulus)) / sfreq)
    return float(presented_hz), float(np.angle(signals[row] @ probe))
