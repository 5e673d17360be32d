"""What a photodiode or a microphone recorded of a stimulus.

It is read unfiltered: a zero-phase filter puts part of an edge before the edge, and a low-pass
removes a tone's carrier.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

MIN_CYCLES = 3
PHASE_CYCLES = 6  # with fewer, the edge says more than the phase
_QUIET, _ON = 0.4, 0.5  # shares of the stimulus's swing
_CLEAR_SD = 8.0  # how far a stimulus stands out from the quiet before it
_ONE_PHASE = 0.8  # phase locking of the flicker to its own edges
_RISE_POINTS = 200


class Sighting(NamedTuple):
    edge_s: float  # when it first reaches half of its size
    size: float
    shown_hz: float
    phase: float  # of its fundamental, at the edge
    rise: np.ndarray  # its power as a share of the peak's, less the noise's, at `_rise_times`
    noise: float  # as a share of its size


def sight(
    trace: np.ndarray,
    sfreq: float,
    start_s: float,
    latest_s: float,
    quiet_s: float,
    length_s: float,
    hz: float,
) -> Sighting | None:
    """The first stimulus that follows `quiet_s` of quiet and starts by `latest_s`, if one does.

    `trace` starts at `start_s`. Its rest level and its sign do not matter.
    """
    from scipy.ndimage import maximum_filter1d, minimum_filter1d

    quiet = max(round(quiet_s * sfreq), 3)
    searched = trace[: max(round((latest_s - start_s) * sfreq), 0) + quiet]
    if len(searched) < 2 * quiet or not np.isfinite(trace).all():
        return None
    ahead = {"size": quiet, "origin": -(quiet // 2)}
    swing = (maximum_filter1d(searched, **ahead) - minimum_filter1d(searched, **ahead))[: 1 - quiet]
    calm = np.flatnonzero(swing < _QUIET * swing.max())
    if not len(calm) or not len(risen := np.flatnonzero(swing[calm[0] :] >= _ON * swing.max())):
        return None
    rest = calm[0] + swing[calm[0] : calm[0] + risen[0]].argmin()
    level, noise = np.median(trace[rest : rest + quiet]), trace[rest : rest + quiet].std()
    away = np.abs(trace - level)
    size = away[rest : calm[0] + risen[0] + 2 * quiet].max()
    if not size > _CLEAR_SD * noise:
        return None
    i = rest + 1 + np.argmax(away[rest + 1 :] >= size / 2)
    edge = i - (away[i] - size / 2) / max(away[i] - away[i - 1], 1e-12)
    around = np.interp(edge + _rise_times(sfreq, hz) * sfreq, np.arange(len(trace)), trace - level)
    on = trace[i : i + round(length_s * sfreq)] - level
    shown_hz, phase = _fundamental(on / size, sfreq, hz)
    phase -= 2 * np.pi * shown_hz * (i - edge) / sfreq
    rise = (around**2 - noise**2) / size**2
    return Sighting(start_s + edge / sfreq, size, shown_hz, phase, rise, noise / size)


def onsets(alike: Sequence[Sighting], sfreq: float, hz: float, length_s: float) -> np.ndarray:
    """When stimuli of one kind began.

    The edge tells which cycle is the first, and the phase of all cycles the exact time in it.
    """
    edges_s = np.array([one.edge_s for one in alike])
    turns = np.exp(1j * np.array([one.phase for one in alike]))
    known = np.isfinite(turns)
    if length_s * hz >= PHASE_CYCLES and known.any() and abs(turns[known].mean()) > _ONE_PHASE:
        early = np.angle(turns / turns[known].mean()) / [2 * np.pi * one.shown_hz for one in alike]
        edges_s -= np.nan_to_num(early)
    return np.asarray(edges_s + _foot_s(alike, sfreq, hz))


def _rise_times(sfreq: float, hz: float) -> np.ndarray:
    return np.linspace(-np.fmax(0.5 / hz, 0.05), 2 / sfreq, _RISE_POINTS)


def _foot_s(alike: Sequence[Sighting], sfreq: float, hz: float) -> float:
    """From the edge back to where the average rise leaves rest; 0 for a step."""
    times = _rise_times(sfreq, hz)
    rise = np.sqrt(np.mean([one.rise for one in alike], axis=0).clip(0))
    before, after = np.interp([-0.75 / sfreq, 0.75 / sfreq], times, rise)
    if before < 0.12 and after > 0.85:
        return 0.0
    floor = 2.5 * np.median([one.noise for one in alike]) / len(alike) ** 0.25
    levels = np.linspace(np.clip(floor, 0.06, 0.2), 0.45, 12)
    reached_s = np.interp(levels, np.maximum.accumulate(rise) + 1e-9 * np.arange(len(rise)), times)
    # A sine that starts at its mean rises at once, like a ramp; one that starts dark, slowly.
    fits = (np.polyfit(np.arcsin(levels**power), reached_s, 1, full=True) for power in (1, 0.5))
    (_, foot_s), *_ = min(fits, key=lambda fit: fit[1].sum())
    return float(max(foot_s, times[0]))


def _fundamental(on: np.ndarray, sfreq: float, hz: float) -> tuple[float, float]:
    """Frequency and phase of the flicker, or of a sound's envelope, within a factor 3 of `hz`."""
    if not len(on) / sfreq * hz >= MIN_CYCLES:
        return np.nan, np.nan
    taper, size = np.hanning(len(on)), 1 << (4 * len(on)).bit_length()
    both = np.array([on, np.abs(on)])
    both = (both - (both @ taper / taper.sum())[:, None]) * taper / taper.sum()
    spectra = np.abs(np.fft.rfft(both, size))
    bins = np.arange(max(int(hz / 3 / sfreq * size), 1), int(min(3 * hz / sfreq, 0.499) * size))
    peaks = (spectra[:, bins] > spectra[:, bins - 1]) & (spectra[:, bins] >= spectra[:, bins + 1])
    heights = spectra[:, bins] * peaks
    if not heights.size or heights.max() < 0.005:
        return np.nan, np.nan
    # For light that starts dark the two are the same, so the envelope must be clearly larger.
    which = int(heights[1].max() > 1.1 * heights[0].max())
    # The lowest large peak, since brief flashes have harmonics as large as their fundamental.
    peak = bins[np.argmax(heights[which] >= heights[which].max() / 2)]
    below, at, above = np.log(spectra[which, peak - 1 : peak + 2])
    shown_hz = (peak + (below - above) / (below - 2 * at + above) / 2) * sfreq / size
    probe = np.exp(-2j * np.pi * shown_hz * np.arange(len(on)) / sfreq)
    return float(shown_hz), float(np.angle(both[which] @ probe))
