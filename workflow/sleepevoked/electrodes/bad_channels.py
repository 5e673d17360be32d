"""Find channels that are flat or noisy all through a recording, in a bounded sample of it."""

import numpy as np

from sleepevoked.filtering.store import Store

WINDOW_S = 4.0
MAX_WINDOWS = 200  # so a night takes no longer to judge than 13 min do
FLAT_UV = 0.01  # robust SD; far below the noise of a working electrode
CLIPPED_SHARE = 0.05  # of its raw samples at a rail: with more, a channel is bad
BAD_SHARE = 0.25  # of windows; briefer faults cost a few trials instead of the channel
MIN_CHANNELS = 8  # fewer give no norm to compare with
NEIGHBOURS = 6  # the nearest channels, which give the local norm
_IQR_PER_SD = 1.349  # of a normal distribution


def sample_windows(store: Store) -> tuple[np.ndarray, int]:
    """First samples and length of windows spread evenly over the recording, none across a gap."""
    length = min(round(WINDOW_S * store.sfreq), max(s.n_samples for s in store.segments))
    starts = np.concatenate(
        [np.arange(s.first, s.first + s.n_samples - length + 1, length) for s in store.segments]
    )
    chosen = np.linspace(0, len(starts) - 1, min(MAX_WINDOWS, len(starts))).round().astype(int)
    return starts[chosen], length


def amplitudes(
    store: Store, picks: np.ndarray, scales: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Robust SD in µV, (n_windows, n_picks): as recorded, and against the median channel.

    The SD is taken from the interquartile range of every second sample. Quartiles ignore blinks and
    K-complexes, which fill a small part of a window. `picks` are stored channels, and `scales`
    their µV per stored unit.
    """
    recorded, against_median = [], []
    starts, length = sample_windows(store)
    for first in starts.tolist():
        uv = store.read(first, first + length)[::2, picks] * scales.astype(np.float32)
        median = np.sort(uv, axis=1)[:, len(picks) // 2, None]
        recorded.append(_robust_sd(uv))
        against_median.append(_robust_sd(uv - median))
    return np.array(recorded), np.array(against_median)


def flat(recorded_uv: np.ndarray, judged: np.ndarray) -> np.ndarray:
    """Which channels are often without signal while others have one.

    `recorded_uv` is from `amplitudes`. Only the windows in `judged`, of the same shape, count.
    """
    silent = recorded_uv < FLAT_UV
    return _often(silent, judged & ~silent.all(axis=1, keepdims=True))


def noisy(
    amplitude_uv: np.ndarray, judged: np.ndarray, positions: np.ndarray, ratio: float
) -> np.ndarray:
    """Which channels' amplitude is often `ratio` times both their neighbours' and the whole cap's.

    Both norms are medians in the same window, so sleep, which enlarges all channels, moves neither
    verdict. A channel without a position is held to the cap's norm alone.

    Parameters
    ----------
    amplitude_uv : (n_windows, n_channels) robust SD against the median channel
    judged : (n_windows, n_channels) the windows that count for each channel
    positions : (n_channels, 3), NaN where unknown
    """
    n_channels = amplitude_uv.shape[1]
    if n_channels < MIN_CHANNELS:
        return np.zeros(n_channels, dtype=bool)
    norm = np.repeat(np.median(amplitude_uv, axis=1, keepdims=True), n_channels, axis=1)
    placed = np.flatnonzero(np.isfinite(positions[:, 0]))
    if len(placed) > NEIGHBOURS:
        for channel in placed:
            distance = np.linalg.norm(positions[placed] - positions[channel], axis=1)
            nearest = placed[np.argsort(distance, kind="stable")[1 : NEIGHBOURS + 1]]
            local = np.median(amplitude_uv[:, nearest], axis=1)
            norm[:, channel] = np.maximum(norm[:, channel], local)
    return _often(amplitude_uv > ratio * norm, judged)


def _often(faulty: np.ndarray, judged: np.ndarray) -> np.ndarray:
    """Which channels are faulty in at least `BAD_SHARE` of their judged windows."""
    return np.asarray((faulty & judged).sum(axis=0) >= BAD_SHARE * judged.sum(axis=0).clip(1))


def _robust_sd(uv: np.ndarray) -> np.ndarray:
    ordered = np.sort(np.ascontiguousarray(uv.T), axis=1)
    return (ordered[:, 3 * len(uv) // 4] - ordered[:, len(uv) // 4]) / _IQR_PER_SD
