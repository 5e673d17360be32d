"""How often waves follow stimuli, and how often they come in like time without a stimulus.

`times_s` are the sorted times of the waves in each channel of one recording.
"""

from collections.abc import Sequence

import numpy as np

from sleepevoked.dsp.spans import Span, tile, without

_NEAR_S = 300.0  # sleep is taken to be alike this long before and after a stimulus
_AFTERMATH_S = 2.0  # the least time after a stimulus that is not "without" one


def inside(spans: Sequence[Span], starts_s: np.ndarray, length_s: float = 0.0) -> np.ndarray:
    """Which windows lie wholly in one of the sorted spans."""
    first, last = np.reshape([(-np.inf, -np.inf), *spans], (-1, 2)).T
    return np.asarray(starts_s + length_s <= last[first.searchsorted(starts_s, "right") - 1])


def share_with_wave(
    times_s: Sequence[np.ndarray], onsets_s: np.ndarray, window: Span
) -> np.ndarray:
    """For each onset, the share of channels with a wave in its window."""
    held = [np.diff(own.searchsorted(onsets_s[:, None] + window))[:, 0] > 0 for own in times_s]
    return np.asarray(np.mean(held, axis=0))


def matched_share(
    times_s: Sequence[np.ndarray],
    onsets_s: np.ndarray,
    window: Span,
    alike: Sequence[Span],
    stimuli: Sequence[Span],
) -> np.ndarray:
    """The same in the unstimulated windows of `alike` near each onset; NaN if there are none."""
    busy = [(start, stop + max(window[1], _AFTERMATH_S)) for start, stop in stimuli]
    free_s = tile(without(alike, busy), window[1] - window[0])
    sums = np.r_[0, np.cumsum(share_with_wave(times_s, free_s - window[0], window))]
    low, high = free_s.searchsorted(onsets_s - _NEAR_S), free_s.searchsorted(onsets_s + _NEAR_S)
    return np.asarray((sums[high] - sums[low]) / np.where(high > low, high - low, np.nan))


def probabilities(share: np.ndarray, matched: np.ndarray, min_trials: int) -> dict[str, float]:
    """Of the trials of one state and condition, in per cent."""
    known = np.isfinite(matched)
    level = matched[known].mean() if known.sum() >= min_trials else np.nan
    return {
        "n_trials": len(share),
        "probability": 100 * share.mean(),
        "n_matched": known.sum(),
        "matched": 100 * level,
        "excess": 100 * (share[known].mean() - level) if known.any() else np.nan,
    }
