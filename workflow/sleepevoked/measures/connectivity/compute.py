"""All connectivity measures of one set of trials, gathered a batch at a time."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from sleepevoked.dsp.analytic import analytic_kernel, analytic_signals
from sleepevoked.dsp.locking import first_half, mean_db, parts_of_product
from sleepevoked.measures.connectivity import coupling
from sleepevoked.measures.connectivity.settings import BROADBAND
from sleepevoked.measures.connectivity.stationarity import drifts, hotelling_p

FLAT_UV = 1e-4  # a channel's standard deviation in a period, below which it has no signal
_BATCH_VALUES = 8_000_000
_MOST_TRIALS = 128
_STRIP_VALUES = 250_000  # filtered at once, so that their spectra stay in the cache


@dataclass(frozen=True)
class Windows:
    """Where the periods lie in the padded stretch that is read for each trial."""

    sfreq: float
    starts_s: tuple[float, float]  # of the baseline and the post-stimulus period, from onset
    length_s: float
    bands: Mapping[str, tuple[float, float]]

    @cached_property
    def kernels(self) -> list[np.ndarray]:
        return [analytic_kernel(band, self.sfreq) for band in self.bands.values()]

    @property
    def n_times(self) -> int:
        """The same in both periods: one sample more would lower R² and PLI by itself."""
        return int(self.length_s * self.sfreq + 1e-6)

    @property
    def padding(self) -> int:
        return max(map(len, self.kernels)) // 2

    @property
    def start_s(self) -> float:
        return (self._firsts[0] - self.padding) / self.sfreq

    @property
    def periods(self) -> list[slice]:
        firsts = [first - self._firsts[0] + self.padding for first in self._firsts]
        return [slice(first, first + self.n_times) for first in firsts]

    @property
    def n_samples(self) -> int:
        return int(self.periods[-1].stop + self.padding)

    def batch_size(self, n_channels: int) -> int:
        values = n_channels * max(self.n_samples, n_channels)
        return min(max(_BATCH_VALUES // values, 1), _MOST_TRIALS)

    @property
    def _firsts(self) -> list[int]:
        return [int(np.ceil(start_s * self.sfreq - 1e-6)) for start_s in self.starts_s]


@dataclass(frozen=True)
class Network:
    """Means over trials. The last axis holds the edges, or the channels."""

    strengths: dict[tuple[str, str], np.ndarray]  # by measure and band, (period, edge)
    lagged_r: np.ndarray  # in the baseline, (lag, edge)
    lagged_r2: np.ndarray
    stationarity_p: np.ndarray  # (period, moment, channel)
    flat: np.ndarray  # channels without signal in a period of some trial
    lagged_change: dict[str, np.ndarray]  # by band, as `LaggedSums` gives
    background: dict[str, np.ndarray]  # by band, each channel's dB in the baseline
    half_changes: dict[str, np.ndarray]  # by band, the two factors of `lagged_change`

    def per_overlap(self, n_times: int) -> "Network":
        """With each lag's products divided by their number, instead of by `n_times`."""
        gain = n_times / (n_times - np.arange(len(self.lagged_r)))[:, None]
        return replace(self, lagged_r=self.lagged_r * gain, lagged_r2=self.lagged_r2 * gain**2)

    def restricted(self, channels: np.ndarray, edges: np.ndarray) -> "Network":
        return Network(
            {key: values[:, edges] for key, values in self.strengths.items()},
            self.lagged_r[:, edges],
            self.lagged_r2[:, edges],
            self.stationarity_p[..., channels],
            self.flat[channels],
            {band: values[edges] for band, values in self.lagged_change.items()},
            {band: values[channels] for band, values in self.background.items()},
            {band: values[:, edges] for band, values in self.half_changes.items()},
        )


class PhaseLag:
    """The phase-lag index of one band and period, and its level without any coupling.

    For that level each trial's channels are paired with those of the trial given before it, and
    the first trial's with the last's. Give trials in random order.
    """

    def __init__(self) -> None:
        self._n_trials = 0
        self._own = self._crossed = np.zeros(1)
        self._first = self._last = np.empty(0)

    def add(self, analytic: np.ndarray) -> None:
        phases = coupling.phase_steps(analytic)
        self._own = self._own + coupling.pli_sums(phases, phases)
        if not self._n_trials:
            self._first = self._last = phases[..., :1].copy()
        earlier = np.concatenate([self._last, phases[..., :-1]], axis=-1)
        self._crossed = self._crossed + coupling.pli_sums(phases, earlier)
        self._last, self._n_trials = phases[..., -1:].copy(), self._n_trials + len(analytic)

    def index(self) -> np.ndarray:
        return self._own / self._n_trials

    def null(self) -> np.ndarray:
        # The first trial had none before it, and was paired with itself.
        wrong, right = (coupling.pli_sums(self._first, x) for x in (self._first, self._last))
        return (self._crossed - wrong + right) / self._n_trials


class LaggedSums:
    """One band's imaginary cross-spectra in both periods, summed over each half of the trials."""

    def __init__(self) -> None:
        self._sums = np.zeros(1)  # (half, moment, period, edge)
        self._n_trials = self._n_times = 0
        self._powers: list[np.ndarray] = []

    def add(self, cut: np.ndarray) -> None:
        """`cut` is (period, trial, channel, time)."""
        half = first_half(self._n_trials + cut.shape[1])[self._n_trials :]
        self._sums = self._sums + [
            np.stack([coupling.lagged_sums(period[own]) for period in cut], axis=1)
            for own in (half, ~half)
        ]
        self._n_trials, self._n_times = self._n_trials + cut.shape[1], cut.shape[-1]
        self._powers.append((np.abs(cut[0]) ** 2).mean(axis=-1) / 2)

    def debiased_wpli(self) -> np.ndarray:
        return coupling.debiased_wpli(self._sums.sum(axis=0))

    def squared_change(self) -> np.ndarray:
        """µV⁴: the product of the two halves' mean change from baseline to post.

        Ongoing activity adds the same to both periods. It would shrink any normalised index.
        """
        return np.asarray(self.half_changes().prod(axis=0))

    def half_changes(self) -> np.ndarray:
        """µV² (2, n_edges): each half's mean change from baseline to post."""
        half = first_half(self._n_trials)
        totals = (self._sums[:, 0, 1] - self._sums[:, 0, 0]) / (2 * self._n_times)
        return np.asarray(totals / [[half.sum()], [(~half).sum()]])

    def background(self) -> np.ndarray:
        return mean_db(np.concatenate(self._powers))


def measure_network(batches: Iterable[np.ndarray], windows: Windows, n_lags: int) -> Network:
    """Batches are µV (n_trials, n_channels, windows.n_samples): two trials or more in all."""
    periods = windows.periods
    phase_lags = {band: [PhaseLag() for _ in periods] for band in windows.bands}
    imaginary = {band: LaggedSums() for band in windows.bands}
    lagged = post_r2 = np.zeros(1)
    contrasts, flat, n_trials = [], [], 0
    for padded in batches:
        n_trials += len(padded)
        both = np.stack([padded[..., period] for period in periods])
        lagged = lagged + coupling.cross_correlation_sums(both[0], n_lags)
        post_r2 = post_r2 + coupling.cross_correlation_sums(both[1], 1)[1, 0]
        contrasts.append(drifts(both))
        flat.append((both.std(axis=-1) < FLAT_UV).any(axis=(0, 1)))
        for band, cut in zip(windows.bands, band_periods(padded, windows), strict=True):
            imaginary[band].add(cut)
            for phase_lag, analytic in zip(phase_lags[band], cut, strict=True):
                phase_lag.add(analytic)

    r2 = np.stack([lagged[1, 0], post_r2]) / n_trials
    strengths = {("r2", BROADBAND): r2, ("fisher_z", BROADBAND): coupling.fisher_z(r2)}
    for band, pair in phase_lags.items():
        pli, null = np.stack([p.index() for p in pair]), np.stack([p.null() for p in pair])
        strengths |= {("pli", band): pli, ("pli_null", band): null}
        strengths["pli_excess", band] = pli - null
        strengths["wpli_debiased", band] = imaginary[band].debiased_wpli()
    moments = [np.concatenate(pieces, axis=1) for pieces in zip(*contrasts, strict=True)]
    p = np.array([[hotelling_p(moment[i]) for moment in moments] for i in range(len(periods))])
    return Network(
        strengths,
        lagged[0] / n_trials,
        lagged[1] / n_trials,
        p,
        np.any(flat, axis=0),
        {band: own.squared_change() for band, own in imaginary.items()},
        {band: own.background() for band, own in imaginary.items()},
        {band: own.half_changes() for band, own in imaginary.items()},
    )


def lagged_change_by_trial(
    batches: Iterable[np.ndarray], windows: Windows, network: Network
) -> dict[str, np.ndarray]:
    """By band, each trial's part in the mean of `lagged_change` over the edges, in µV⁴.

    The batches are those that made the network, in its channels. They are read a second time,
    since each trial's cross-spectra of 256 channels would not fit in memory.
    """
    products: dict[str, list[np.ndarray]] = {band: [] for band in windows.bands}
    n_trials = 0
    for padded in batches:
        in_first = first_half(n_trials + len(padded))[n_trials:]
        n_trials += len(padded)
        for band, cut in zip(windows.bands, band_periods(padded, windows), strict=True):
            of_batch = np.empty(len(padded))
            for half, other in zip(
                (in_first, ~in_first), network.half_changes[band][::-1], strict=True
            ):
                before, after = coupling.weighted_lagged(cut[:, half], other / len(other))
                of_batch[half] = (after - before) / (2 * windows.n_times)
            products[band].append(of_batch)
    return {band: parts_of_product(np.concatenate(pieces)) for band, pieces in products.items()}


def band_periods(padded: np.ndarray, windows: Windows) -> np.ndarray:
    """Analytic signals, (band, period, trial, channel, time), cut out after filtering."""
    shape = (len(windows.bands), len(windows.periods), *padded.shape[:2], windows.n_times)
    cut = np.empty(shape, dtype=np.complex64)
    step = max(_STRIP_VALUES // padded[0].size, 1)
    for first in range(0, len(padded), step):
        trials = slice(first, first + step)
        for band, analytic in enumerate(analytic_signals(padded[trials], windows.kernels)):
            for index, period in enumerate(windows.periods):
                cut[band, index, trials] = analytic[..., period]
    return cut
