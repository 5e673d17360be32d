"""Find the same stimuli in two lists of times whose clocks may differ by an offset and a rate."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

TOLERANCE_S = 0.05  # a stimulus computer's log can be some screen refreshes off its triggers
FEWEST_PAIRS = 5
LEAST_SHARE = 0.5  # of the times that chance would not pair, the share that must find a partner
# Rates by which a wrong sampling rate stretches a clock.
RATES = (1.0, 2.0, 0.5, 1.024, 1 / 1.024, 4.0, 0.25)
_ANCHOR_TIMES = 16  # so few in a row that a drifting clock hardly moves among them
_MOST_OFFSETS = 4  # tried for each anchor and rate
_NEARLY_ALL = 0.95


class Alignment(NamedTuple):
    """The other clock reads `rate` × time + `offset_s`."""

    rate: float
    offset_s: float
    partners_s: np.ndarray  # for each time its partner on the other clock, or NaN

    @property
    def paired(self) -> np.ndarray:
        return np.isfinite(self.partners_s)

    def on_other_clock(self, times_s: np.ndarray) -> np.ndarray:
        return np.asarray(self.rate * times_s + self.offset_s)


def fitted(times_s: np.ndarray, partners_s: np.ndarray, precision_s: np.ndarray) -> Alignment:
    """The least-squares line through known pairs. Coarsely written times weigh less."""
    paired = np.isfinite(partners_s)
    x, shift = times_s[paired], (partners_s - times_s)[paired]
    if len(x) < 2 or not np.ptp(x):
        return Alignment(1.0, float(np.median(shift)) if len(x) else 0.0, partners_s)
    slope, offset_s = np.polyfit(x, shift, 1, w=1 / (precision_s[paired] + TOLERANCE_S / 10))
    return Alignment(1 + slope, offset_s, partners_s)


def align(times_s: np.ndarray, others_s: np.ndarray, precision_s: np.ndarray) -> Alignment | None:
    """Pair sorted times with sorted others by the pattern of their intervals.

    Either list may hold times that the other lacks. A few times in a row vote for an offset, and
    the line through their pairs is extended outwards. The line that pairs most wins, and of equally
    good ones, as with regular stimuli, that with the least offset.

    Parameters
    ----------
    precision_s : for each of `times_s`, the step to which it was rounded

    Returns
    -------
    None if no line pairs clearly more than chance would.
    """
    if min(len(times_s), len(others_s)) < FEWEST_PAIRS:
        return None
    reach_s = TOLERANCE_S + precision_s / 2
    best = _extended(times_s, others_s, precision_s, Alignment(1.0, 0.0, times_s), 0)
    if best.paired.mean() < _NEARLY_ALL:
        for anchor, guess in _guesses(times_s, others_s):
            line = _extended(times_s, others_s, precision_s, guess, anchor)
            if line.paired.sum() > best.paired.sum() + 1:
                best = line
            if best.paired.all():
                break
    # Times that are moved at random by a second or so show how many chance pairs.
    moved_s = best.on_other_clock(times_s) + np.random.default_rng(0).uniform(1, 3, len(times_s))
    by_chance = np.isfinite(_nearest(moved_s, others_s, reach_s)).mean()
    possible = min(len(others_s) / len(times_s), 1)
    enough = best.paired.mean() >= by_chance + LEAST_SHARE * (possible - by_chance)
    return best if enough and best.paired.sum() >= FEWEST_PAIRS else None


def _guesses(times_s: np.ndarray, others_s: np.ndarray) -> Iterator[tuple[int, Alignment]]:
    last = max(len(times_s) - _ANCHOR_TIMES, 0)
    for rate in RATES:
        for anchor in dict.fromkeys((0, last // 2, last)):
            own_s = rate * times_s[anchor : anchor + _ANCHOR_TIMES]
            offsets_s = np.sort((others_s[:, None] - own_s).ravel())
            votes = offsets_s.searchsorted(offsets_s + TOLERANCE_S) - np.arange(len(offsets_s))
            likely = np.flatnonzero(votes >= max(0.8 * votes.max(), len(own_s) / 3))
            apart = likely[np.diff(offsets_s[likely], prepend=-np.inf) > 2 * TOLERANCE_S]
            middles_s = offsets_s[apart + votes[apart] // 2]
            for offset_s in sorted(middles_s, key=abs)[:_MOST_OFFSETS]:
                yield anchor, Alignment(rate, offset_s, times_s)


def _extended(
    times_s: np.ndarray, others_s: np.ndarray, precision_s: np.ndarray, line: Alignment, anchor: int
) -> Alignment:
    """Pair ever more times around the anchor, and fit the line anew each time."""
    count, distance = _ANCHOR_TIMES, np.abs(np.arange(len(times_s)) - anchor)
    while True:
        reach_s = TOLERANCE_S + line.rate * precision_s / 2
        partners_s = _nearest(line.on_other_clock(times_s), others_s, reach_s)
        partners_s[distance >= count] = np.nan
        enough = np.isfinite(partners_s).sum() >= FEWEST_PAIRS
        line = fitted(times_s, partners_s, precision_s) if enough else line
        if count >= 2 * len(times_s):
            return line._replace(partners_s=partners_s)
        count *= 2


def _nearest(times_s: np.ndarray, others_s: np.ndarray, reach_s: np.ndarray) -> np.ndarray:
    after = others_s.searchsorted(times_s).clip(1, len(others_s) - 1)
    earlier_s, later_s = others_s[after - 1], others_s[after]
    nearest_s = np.where(times_s - earlier_s <= later_s - times_s, earlier_s, later_s)
    return np.where(np.abs(nearest_s - times_s) <= reach_s, nearest_s, np.nan)
