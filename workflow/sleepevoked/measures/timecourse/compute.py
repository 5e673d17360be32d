"""The response at one frequency as it unfolds, after Eidelman-Rothman et al. (2019)."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from sleepevoked.dsp.locking import first_half
from sleepevoked.dsp.spectra import periodogram

# Distances from the stimulation frequency, in bins of the periodogram:
_CLEAR_OF_LOBE_BINS = 2.5  # the Hann taper's main lobe, which holds the response, ends at 2
_LEAST_REACH_BINS = 4  # so that a short window still has bins beside that lobe


@dataclass
class TrialSums:
    """Sums over trials of analytic signals (n_trials, n_channels, n_times), a batch at a time."""

    n_trials: int = 0
    signal: np.ndarray | float = 0.0  # Σ z, in µV
    direction: np.ndarray | float = 0.0  # Σ z / |z|
    modulus: np.ndarray | float = 0.0  # Σ |z|, in µV
    half: np.ndarray | float = 0.0  # `signal` of one half of the trials

    def add(self, signals: np.ndarray) -> None:
        modulus = np.abs(signals)
        self.n_trials += len(signals)
        in_first_half = first_half(self.n_trials)[-len(signals) :]
        self.half = self.half + signals[in_first_half].sum(axis=0)
        self.signal = self.signal + signals.sum(axis=0)
        self.modulus = self.modulus + modulus.sum(axis=0)
        with np.errstate(invalid="ignore"):  # a flat channel has no phase, and gives NaN
            self.direction = self.direction + (signals / modulus).sum(axis=0)

    def locked_power(self) -> np.ndarray:
        """`dsp.locking.locked_power` as (n_times,) in µV², averaged over channels."""
        n_first = int(first_half(self.n_trials).sum())
        n_pairs = n_first * (self.n_trials - n_first)
        product = np.real(self.half * np.conj(self.signal - self.half)).mean(axis=0)
        if not n_pairs:
            return np.full_like(product, np.nan)
        return np.asarray(product / (2 * n_pairs))

    def curves(self, baseline: slice | None) -> dict[str, np.ndarray]:
        """Each measure over time: found in each channel, and then averaged over channels.

        Returns
        -------
        Arrays (n_times,) by name, where z is a trial's analytic signal:
            itpc : inter-trial phase coherence, |mean(z / |z|)|
            ppc : pairwise phase consistency (Vinck et al. 2010); NaN for one trial
            evoked_amplitude : µV, |mean z|
            total_amplitude : µV, mean |z|
            corrected_amplitude : µV, that less its mean in `baseline`; NaN without one
        """
        n = self.n_trials
        itpc, total_uv = np.abs(self.direction) / n, np.mean(self.modulus, axis=0) / n
        ppc = (n * itpc**2 - 1).mean(axis=0) / (n - 1) if n > 1 else np.full_like(total_uv, np.nan)
        baseline_uv = total_uv[baseline].mean() if baseline else np.nan
        return {
            "itpc": itpc.mean(axis=0),
            "ppc": ppc,
            "evoked_amplitude": np.abs(self.signal).mean(axis=0) / n,
            "total_amplitude": total_uv,
            "corrected_amplitude": total_uv - baseline_uv,
        }


def power_beside(axis: np.ndarray, density: np.ndarray, hz: float, reach_hz: float) -> np.ndarray:
    """Each trial's mean density within the filter's reach, but clear of the response's own lobe.

    Parameters
    ----------
    axis : (n_frequencies,) Hz, evenly spaced from 0
    density : (n_trials, n_channels, n_frequencies) µV²/Hz, during stimulation at `hz`

    Returns
    -------
    (n_trials,) µV²/Hz: the background in which the response is measured.
    """
    bins = np.abs(axis - hz) / axis[1]
    beside = (bins >= _CLEAR_OF_LOBE_BINS) & (bins <= max(reach_hz / axis[1], _LEAST_REACH_BINS))
    return np.asarray(density[..., beside].mean(axis=(1, 2)))


def thinned(signals: np.ndarray, period: slice, sfreq: float, reach_hz: float) -> np.ndarray:
    """A period of analytic signals (n_trials, n_channels, n_times), at fewer samples.

    The filter passes only `reach_hz` on each side, so samples nearer than 1 / `reach_hz` say much
    the same. The result is (n_trials, n_samples, n_channels).
    """
    step = max(int(sfreq / reach_hz), 1)
    return signals[..., period][..., ::step].swapaxes(1, 2).astype(np.complex64)


def short_time_density(
    data: np.ndarray, sfreq: float, centres: np.ndarray, length: int
) -> np.ndarray:
    """A spectrogram of single trials: periodograms in Hamming windows of `length` samples.

    Parameters
    ----------
    data : (n_trials, n_channels, n_times) µV
    centres : (n_centres,) the sample in the middle of each window

    Returns
    -------
    (n_centres, n_frequencies) µV²/Hz: the sum over trials of the mean over channels.
    """
    taper, power = np.hamming(length), np.zeros((len(centres), length // 2 + 1))
    for trial in data:
        frames = sliding_window_view(trial, length, axis=-1)[:, centres - length // 2]
        power += periodogram(frames, sfreq, taper, centre=False)[1].mean(axis=0)
    return power


def whole_windows(epoch: tuple[float, float], length_s: float) -> list[tuple[float, float]]:
    """Successive windows that fit in the epoch, with a boundary at the onset."""
    first, last = np.ceil(epoch[0] / length_s - 1e-9), np.floor(epoch[1] / length_s + 1e-9)
    edges_s = length_s * np.arange(first, last + 1) + 0.0  # adding zero turns −0.0 into 0.0
    return list(pairwise(edges_s.round(6).tolist()))
