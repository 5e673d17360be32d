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
_SLOWEST_RHYTHM_HZ, _RHYTHM_WIDTH_HZ = 2.5, 2.0
_UNECHOED_SHARE = 0.4
_PIECES = 8  # of a window, in which a brief loss of signal shows


@dataclass(frozen=True)
class Distances:
    """In µV, by window and electrode. A silent channel has none, and is nobody's neighbour.

    The first axis of `own`, `typical` and `echoed` is the signal, and then its change from sample
    to sample, in which fast noise shows even beside slow waves.
    """

    edges: np.ndarray  # (n_windows + 1,) samples of the store; no window crosses a gap
    silent: np.ndarray
    calmest: np.ndarray  # RMS of the second difference, in the calmest piece of the window
    nearest: np.ndarray  # to the most similar electrode
    partner: np.ndarray  # which that is
    own: np.ndarray  # to the most similar one or a multiple of it, as a blink's neighbour is
    typical: np.ndarray  # to the median one
    echoed: np.ndarray  # whether another electrode explains most of it
    rhythmic: np.ndarray  # whether one that stands out does so by a single rhythm


def window_edges(store: Store) -> np.ndarray:
    starts = [
        np.linspace(s.first, s.first + s.n_samples, count, endpoint=False).round()
        for s in store.segments
        if (count := max(int(s.n_samples / store.sfreq / WINDOW_S), s.n_samples > 0))
    ]
    return np.concatenate([*starts, [store.n_samples]]).astype(int)


def electrodes(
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
    """A channel is silent in a window where its RMS is under its `silent_uv`."""
    edges = window_edges(store)
    shape = (len(edges) - 1, len(picks) + 1)
    calmest, nearest = np.full((2, *shape), np.nan, np.float32)
    own, typical = np.full((2, 2, *shape), np.nan, np.float32)
    (silent, rhythmic), partner = np.zeros((2, *shape), bool), np.zeros(shape, np.int16)
    echoed = np.zeros(own.shape, bool)

    def judge(i: int) -> None:
        uv = electrodes(store, edges[i], edges[i + 1], picks, scales)
        if len(uv) < 4 * _PIECES:
            return
        change = np.diff(uv, axis=0)
        bend = np.diff(change, axis=0)
        pieces = bend[: len(bend) // _PIECES * _PIECES].reshape(_PIECES, -1, shape[1])
        calmest[i] = np.sqrt(np.einsum("pte,pte->pe", pieces, pieces).min(axis=0) / len(pieces[0]))
        silent[i, :-1] = np.einsum("te,te->e", uv, uv)[:-1] < len(uv) * silent_uv**2
        if len(live := np.flatnonzero(~silent[i])) < 2:
            return
        for band, signal in enumerate((uv, change)):
            products = _products(signal if len(live) == shape[1] else signal[:, live])
            squares = products.diagonal()[:, None] + products.diagonal() - 2 * products
            np.fill_diagonal(squares, np.inf)
            closest = squares.argmin(axis=1)
            squares.sort(axis=1)
            least, middle = squares[:, 0], squares[:, (len(live) - 2) // 2]
            variance, unshared = _unshared(products, middle)
            echoed[band, i, live] = unshared < _UNECHOED_SHARE * variance
            own[band, i, live] = np.sqrt(np.minimum(least, unshared).clip(0))
            typical[band, i, live] = np.sqrt(middle.clip(0))
            if not band:
                nearest[i, live], partner[i, live] = np.sqrt(least.clip(0)), live[closest]
        cap = np.sort(typical[:, i, live], axis=1)[:, (len(live) - 1) // 2, None]
        if len(apart := live[(own[:, i, live] >= cap).any(axis=0)]):
            seconds = (edges[i + 1] - edges[i]) / store.sfreq
            rhythmic[i, apart] = _rhythmic(change[:, apart] - change[:, partner[i, apart]], seconds)

    with ThreadPoolExecutor(threads) as pool:  # each window fills rows of its own
        list(pool.map(judge, range(shape[0])))
    return Distances(edges, silent, calmest, nearest, partner, own, typical, echoed, rhythmic)


def _rhythmic(change: np.ndarray, seconds: float) -> np.ndarray:
    """Whether one narrow band holds half of the power, as with alpha or a strong response."""
    so_far = (np.abs(np.fft.rfft(change, axis=0)) ** 2).cumsum(axis=0)
    first, width = (max(round(hz * seconds), 1) for hz in (_SLOWEST_RHYTHM_HZ, _RHYTHM_WIDTH_HZ))
    in_band = so_far[first + width :] - so_far[first:-width]
    return np.asarray(in_band.max(axis=0, initial=0) > so_far[-1] / 2)


def _products(uv: np.ndarray) -> np.ndarray:
    """Covariances against a middling electrode, or float32 would drown in a noisy reference."""
    middling = np.argsort(uv[::16].std(axis=0), kind="stable")[uv.shape[1] // 2]
    uv = uv - uv[:, middling, None]
    return np.asarray(uv.T @ uv / np.float32(len(uv)))


def _unshared(products: np.ndarray, remoteness: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each electrode's variance against the least remote ones, which see little of the eyes or of
    a fault, and the part of it that the best of the others does not explain."""
    count = len(products) // 2 if len(products) > MIN_CHANNELS else 1
    central = np.argsort(remoteness, kind="stable")[:count]
    with_central = products[central].mean(axis=0)
    products = products - with_central - (with_central - with_central[central].mean())[:, None]
    variance = products.diagonal().copy()
    np.fill_diagonal(products, 0)
    np.square(products, out=products)
    products /= np.maximum(variance, 1e-6)
    unshared = variance - products.max(axis=1)
    if count == 1:
        unshared[central] = np.inf  # it is all zeros
    return variance, unshared
