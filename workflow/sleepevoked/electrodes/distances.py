"""How far each electrode's signal lies from the others', in every 4 s of a recording.

The distance of two electrodes is the RMS of their difference, which no reference changes. The
amplifier's reference is one more electrode, the last, whose signal is zero.
"""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from sleepevoked.electrodes.bad_channels import MIN_CHANNELS, WINDOW_S
from sleepevoked.filtering.store import Store

_RATE_HZ = 125.0  # samples are skipped down to this; what aliases still counts in an RMS
# A rhythm, such as alpha or a strong response, is a narrow band that holds much of the power.
_RHYTHM_WIDTH_HZ = 2.0
_RHYTHM_POWER_SHARE = 0.5
_SLOWEST_RHYTHM_HZ = 2.5  # slower activity, such as an electrode's drift, is no rhythm
_MOST_UNEXPLAINED_SHARE = 0.4  # of its variance, if another electrode is to explain an electrode
_PIECES = 8  # of a window, in which a brief loss of signal shows
_FEWEST_SAMPLES = 4 * _PIECES  # a shorter window is not judged
_RANKING_STEP = 16  # every so many samples are enough to rank the electrodes by amplitude

SIGNAL, CHANGE = 0, 1  # along the first axis of the distances that are measured in both


@dataclass(frozen=True)
class Distances:
    """By window and electrode. A silent channel has no distances, and is nobody's neighbour.

    Arrays are (n_windows, n_electrodes). `residual_uv`, `median_uv` and `explained` have a further
    first axis: the `SIGNAL`, and then its `CHANGE` from sample to sample, in which fast noise shows
    even beside slow waves.
    """

    edges: np.ndarray  # (n_windows + 1,) samples of the store; no window crosses a gap
    silent: np.ndarray
    calmest_uv: np.ndarray  # RMS of the second difference, in the calmest piece of the window
    nearest_uv: np.ndarray  # to the most similar electrode
    neighbour: np.ndarray  # which that is
    residual_uv: np.ndarray  # to the most similar one or a multiple of it, as with a blink
    median_uv: np.ndarray  # the median of the distances to all others
    explained: np.ndarray  # whether another electrode explains most of it
    rhythmic: np.ndarray  # whether one that stands out does so by a single rhythm


def window_edges(store: Store) -> np.ndarray:
    """The samples that cut each segment into equal windows, as many as it has whole 4 s."""
    starts = []
    for segment in store.segments:
        if segment.n_samples > 0:
            n_windows = max(int(segment.n_samples / store.sfreq / WINDOW_S), 1)
            stop = segment.first + segment.n_samples
            starts.append(np.linspace(segment.first, stop, n_windows, endpoint=False).round())
    return np.concatenate([*starts, [store.n_samples]]).astype(int)


def read_electrodes(
    store: Store, first: int, stop: int, picks: np.ndarray, scales: np.ndarray
) -> np.ndarray:
    """One window's µV (n_samples, n_picks + 1) about zero, with the reference last."""
    stored = store.read(first, stop)[:: max(int(store.sfreq / _RATE_HZ), 1)]
    uv = np.zeros((len(stored), len(picks) + 1), np.float32)
    np.multiply(stored.take(picks, axis=1), scales.astype(np.float32), out=uv[:, :-1])
    uv -= uv.mean(axis=0)
    return uv


def measure(
    store: Store, picks: np.ndarray, scales: np.ndarray, silent_uv: np.ndarray, threads: int = 1
) -> Distances:
    """Measure the `Distances` of every window, in one pass over the filtered signal.

    Parameters
    ----------
    picks : (n_picks,) the stored channels to judge
    scales : (n_picks,) their µV per stored unit
    silent_uv : (n_picks,) a channel is silent in a window where its RMS is under this
    """
    edges = window_edges(store)
    n_windows, n_electrodes = shape = (len(edges) - 1, len(picks) + 1)
    distances = Distances(
        edges=edges,
        silent=np.zeros(shape, bool),
        calmest_uv=np.full(shape, np.nan, np.float32),
        nearest_uv=np.full(shape, np.nan, np.float32),
        neighbour=np.zeros(shape, np.int16),
        residual_uv=np.full((2, *shape), np.nan, np.float32),
        median_uv=np.full((2, *shape), np.nan, np.float32),
        explained=np.zeros((2, *shape), bool),
        rhythmic=np.zeros(shape, bool),
    )

    def measure_window(i: int) -> None:
        uv = read_electrodes(store, edges[i], edges[i + 1], picks, scales)
        if len(uv) < _FEWEST_SAMPLES:
            return
        change = np.diff(uv, axis=0)
        distances.calmest_uv[i] = _calmest_rms(np.diff(change, axis=0))
        sums_of_squares = np.einsum("te,te->e", uv, uv)
        distances.silent[i, :-1] = sums_of_squares[:-1] < len(uv) * silent_uv**2
        live = np.flatnonzero(~distances.silent[i])
        if len(live) < 2:
            return
        for view, signal in ((SIGNAL, uv), (CHANGE, change)):
            covariance = _covariance(signal if len(live) == n_electrodes else signal[:, live])
            # The variance of a − b is var(a) + var(b) − 2 cov(a, b).
            squared = covariance.diagonal()[:, None] + covariance.diagonal() - 2 * covariance
            np.fill_diagonal(squared, np.inf)
            closest = squared.argmin(axis=1)
            squared.sort(axis=1)
            least, median = squared[:, 0], squared[:, (len(live) - 2) // 2]
            variance, unexplained = _unexplained_variance(covariance, median)
            distances.explained[view, i, live] = unexplained < _MOST_UNEXPLAINED_SHARE * variance
            distances.residual_uv[view, i, live] = np.sqrt(np.minimum(least, unexplained).clip(0))
            distances.median_uv[view, i, live] = np.sqrt(median.clip(0))
            if view == SIGNAL:
                distances.nearest_uv[i, live] = np.sqrt(least.clip(0))
                distances.neighbour[i, live] = live[closest]

        # Only those that stand out by the cap's typical distance need their spectrum.
        cap_uv = np.sort(distances.median_uv[:, i, live], axis=1)[:, (len(live) - 1) // 2, None]
        outlying = live[(distances.residual_uv[:, i, live] >= cap_uv).any(axis=0)]
        if len(outlying):
            against_neighbour = change[:, outlying] - change[:, distances.neighbour[i, outlying]]
            length_s = (edges[i + 1] - edges[i]) / store.sfreq
            distances.rhythmic[i, outlying] = _rhythmic(against_neighbour, length_s)

    with ThreadPoolExecutor(threads) as pool:  # each window fills rows of its own
        list(pool.map(measure_window, range(n_windows)))
    return distances


def _calmest_rms(signal: np.ndarray) -> np.ndarray:
    """For each column of (n_samples, n_electrodes), the lowest RMS among the window's pieces."""
    length = len(signal) // _PIECES
    pieces = signal[: length * _PIECES].reshape(_PIECES, length, -1)
    return np.asarray(np.sqrt(np.einsum("pte,pte->pe", pieces, pieces).min(axis=0) / length))


def _rhythmic(change: np.ndarray, length_s: float) -> np.ndarray:
    """Whether one narrow band holds half of the power, as with alpha or a strong response."""
    cumulative = (np.abs(np.fft.rfft(change, axis=0)) ** 2).cumsum(axis=0)
    first = max(round(_SLOWEST_RHYTHM_HZ * length_s), 1)  # both in frequency bins
    width = max(round(_RHYTHM_WIDTH_HZ * length_s), 1)
    in_band = cumulative[first + width :] - cumulative[first:-width]
    return np.asarray(in_band.max(axis=0, initial=0) > _RHYTHM_POWER_SHARE * cumulative[-1])


def _covariance(uv: np.ndarray) -> np.ndarray:
    """Covariances against a middling electrode, or float32 would drown in a noisy reference."""
    middling = np.argsort(uv[::_RANKING_STEP].std(axis=0), kind="stable")[uv.shape[1] // 2]
    uv = uv - uv[:, middling, None]
    return np.asarray(uv.T @ uv / np.float32(len(uv)))


def _unexplained_variance(
    covariance: np.ndarray, remoteness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each electrode's variance, and what is left of it after regression on the best other one.

    Both are in µV², against the mean of the least remote electrodes, which see little of the eyes
    or of a fault. `remoteness` ranks the electrodes by their median distance from the others.
    """
    n_central = len(covariance) // 2 if len(covariance) > MIN_CHANNELS else 1
    central = np.argsort(remoteness, kind="stable")[:n_central]
    with_central = covariance[central].mean(axis=0)
    covariance = covariance - with_central - (with_central - with_central[central].mean())[:, None]
    variance = covariance.diagonal().copy()
    # Electrode b explains cov(a, b)² / var(b) of electrode a.
    np.fill_diagonal(covariance, 0)
    explained = np.square(covariance, out=covariance)
    explained /= np.maximum(variance, 1e-6)
    unexplained = variance - explained.max(axis=1)
    if n_central == 1:
        unexplained[central] = np.inf  # it is all zeros
    return variance, unexplained
