"""When each electrode is flat, bridged or noisy. Its norms are the cap's and its own night's."""

import warnings
from itertools import pairwise

import numpy as np

from sleepevoked.electrodes.bad_channels import FLAT_UV, MIN_CHANNELS
from sleepevoked.electrodes.distances import Distances

REASONS = ("", "flat", "bridged", "noisy", "intermittent")
FLAT, BRIDGED, NOISY, INTERMITTENT = range(1, 5)

FLAT_SHARE = 0.1  # of the usual amplitude
MOST_FLAT_UV = 1.0
BRIDGED_SHARE = 0.2  # of the usual distance
LEAST_USUAL = 0.4  # of the cap's typical distance; on a dense cap, neighbours are far nearer
GROSS_RATIO = 4.0  # times `noise_ratio`: slow waves are up to about 6 times a night's calm quarter
GROSS_UV = 100.0
# In windows. A briefer fault is left to trial rejection, like any movement.
FEWEST = 5
FEWEST_GROSS = 8
LONGEST_LULL = 10
_NOISELESS_UV = 0.1  # real electrodes differ by more, if only by their amplifiers' noise


def silence_uv(recorded_uv: np.ndarray) -> np.ndarray:
    """Below this each channel is silent, from a sample of amplitudes (n_windows, n_channels)."""
    high = np.quantile(recorded_uv, 0.9, axis=0)
    usual = np.minimum(high, np.quantile(np.median(recorded_uv, axis=1), 0.75))
    return np.asarray(np.clip(FLAT_SHARE * usual, FLAT_UV, MOST_FLAT_UV))


def find_faults(found: Distances, ratio: float) -> np.ndarray:
    """For each window and electrode, its index in `REASONS`."""
    faults = np.zeros(found.silent.shape, np.int8)
    with warnings.catch_warnings(action="ignore"):  # of windows and channels without distances
        if not np.nanquantile(np.nanmedian(found.own[0], axis=1), 0.75) > _NOISELESS_UV:
            return faults
        flat = _flat(found)
        cap = np.nanquantile(found.typical, 0.5, axis=2, keepdims=True, method="lower")
        bridged = _bridged(found, flat)
        sound = np.where(flat | bridged, np.nan, np.float32(1))
        natural = found.echoed | found.rhythmic
        noisy = (_apart(found.own * sound, cap, ratio) & ~natural).any(axis=0)
        gross = _gross(found.own[0] * sound, ratio) & ~natural[0]
        # Channels that share their noise, as from one of two mastoids, are near each other.
        shared = _gross(found.typical[0] * sound, ratio) & (found.typical[0] > GROSS_UV)
        gross[:, :-1] |= shared[:, :-1]
    # What stops most channels at once is the amplifier, and says nothing about the time around it.
    dropout = flat.sum(axis=1) > max(flat.shape[1] - 1, 1) / 2
    kinds = np.select([flat, bridged, noisy | gross], [FLAT, BRIDGED, NOISY], 0)
    for i, own in enumerate(kinds.T):
        lone = flat[:, i] & ~dropout
        spells = [
            *_spells(lone, 1, LONGEST_LULL),
            *_spells(lone | bridged[:, i] | noisy[:, i], FEWEST, LONGEST_LULL),
            *_spells(gross[:, i], FEWEST_GROSS, 1),
        ]
        failing = np.zeros(len(own), bool)
        for first, stop in spells:
            failing[max(first - 1, 0) : stop + 1] = True  # the filters spread a fault's edges
        for first, stop in runs_of(failing):
            counts = np.bincount(own[first:stop], minlength=INTERMITTENT)
            steady = counts[1:].max() >= 0.9 * (stop - first - 2)
            faults[first:stop, i] = 1 + counts[1:].argmax() if steady else INTERMITTENT
        faults[flat[:, i] & ~failing, i] = FLAT
    return faults


def runs_of(values: np.ndarray) -> list[tuple[int, int]]:
    """First and past-the-last index of each run of one value other than zero."""
    edges = np.flatnonzero(np.diff(values.astype(int), prepend=0, append=0)).tolist()
    return [(first, stop) for first, stop in pairwise(edges) if values[first]]


def _flat(found: Distances) -> np.ndarray:
    high = np.nanquantile(found.calmest, 0.9, axis=0)
    usual = np.minimum(high, np.nanquantile(np.nanmedian(found.calmest[:, :-1], axis=1), 0.5))
    return np.asarray(found.silent | (found.calmest < FLAT_SHARE * usual))


def _bridged(found: Distances, flat: np.ndarray) -> np.ndarray:
    """Far nearer to another channel than at other times, and than channels usually are."""
    cap = np.nanquantile(found.nearest, 0.75, axis=1, keepdims=True, method="higher")
    cap = np.minimum(cap, 2 * np.nanquantile(cap, 0.25))  # or noise elsewhere would make a bridge
    near = found.nearest / cap
    usual = np.minimum(np.nanquantile(near, 0.9, axis=0), 1)
    reference = flat.shape[1] - 1
    close = (near < BRIDGED_SHARE * usual) & (found.partner != reference) & ~flat
    close[:, reference] = False
    close &= ~np.take_along_axis(flat, found.partner, axis=1)
    windows, channels = np.nonzero(close)
    close[windows, found.partner[windows, channels]] = True
    return np.asarray(close)


def _apart(own: np.ndarray, cap: np.ndarray, ratio: float) -> np.ndarray:
    """Unlike every other electrode. What the brain or the eyes do, a neighbour sees too."""
    relative = own / cap
    least = LEAST_USUAL if own.shape[2] > MIN_CHANNELS else 1.0  # with few, none may be near
    usual = np.fmax(np.nanquantile(relative, 0.25, axis=1, keepdims=True), least)
    # It must itself have grown: the cap's distance also falls, as when blinking stops.
    apart = (relative > ratio * usual) & (own > 2 / 3 * ratio * _calm(own))
    apart[..., :-1] |= relative[..., :-1] > 2 * ratio  # the reference may be far from all
    return np.asarray(apart)


def _gross(distance: np.ndarray, ratio: float) -> np.ndarray:
    """Beyond any stage of sleep. It needs no sound channel to compare with."""
    return np.asarray(distance > GROSS_RATIO * ratio * _calm(distance))


def _calm(values: np.ndarray) -> np.ndarray:
    """The lower quartile over windows, unless a fault is so long that it reaches into that."""
    lowest, quartile = np.nanquantile(values, [0.05, 0.25], axis=-2, keepdims=True)
    return np.asarray(np.where(quartile > 3 * lowest, 1.5 * lowest, quartile))


def _spells(suspect: np.ndarray, fewest: int, lull: int) -> list[tuple[int, int]]:
    """Series of at least `fewest` suspect windows, with at most `lull` others between any two."""
    windows = np.flatnonzero(suspect)
    series = np.split(windows, 1 + np.flatnonzero(np.diff(windows) > lull + 1))
    return [(int(one[0]), int(one[-1]) + 1) for one in series if len(one) >= fewest]
