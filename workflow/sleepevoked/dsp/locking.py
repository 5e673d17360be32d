"""Estimates of a response whose expected value neither noise nor the number of trials moves.

Trials are on the first axis. Complex values are amplitudes: A·cos(2πft + φ) is A·exp(iφ).
"""

from collections.abc import Hashable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

_DRAWS = 8  # of added noise for each trial; their mean varies less with the seed than one would


class Samples(NamedTuple):
    """Amplitudes (n_trials, n_samples, ...), read alike during stimulation and before it."""

    during: np.ndarray
    before: np.ndarray


def joined(batches: Sequence[Samples | None]) -> Samples | None:
    """The trials of all batches, or None if a batch has no samples."""
    known = [batch for batch in batches if batch is not None]
    if len(known) < len(batches):
        return None
    return Samples(*map(np.concatenate, zip(*known, strict=True)))


def first_half(n_trials: int) -> np.ndarray:
    """Which trials are in one of two halves. Dealt as ABBA, they share a drift or alternation."""
    return np.arange(1, n_trials + 1) % 4 < 2


def locked_power(amplitudes: np.ndarray) -> np.ndarray:
    """Estimate the power of the phase-locked response, without bias from noise.

    The trials are dealt into two halves, and the halves' mean amplitudes are multiplied. Their
    noise is independent, so it cancels on average, and the estimate can be negative. The products
    of all pairs of trials would vary less. But they are skewed where the response is weak, so that
    ranks and sign flips would follow the noise, and this is symmetric without a response.

    Parameters
    ----------
    amplitudes : (n_trials, ...) complex, µV

    Returns
    -------
    (...) µV²: A²/2 for a response of amplitude A. NaN with fewer than two trials.
    """
    if len(amplitudes) < 2:
        return np.full(amplitudes.shape[1:], np.nan)
    half = first_half(len(amplitudes))
    first, second = amplitudes[half].mean(axis=0), amplitudes[~half].mean(axis=0)
    return np.asarray((first * second.conj()).real / 2)


def other_half(amplitudes: np.ndarray) -> np.ndarray:
    """For each of two or more trials, the mean of the half that it is not in."""
    half = first_half(len(amplitudes))
    means = np.stack([amplitudes[half].mean(axis=0), amplitudes[~half].mean(axis=0)])
    return np.asarray(means[half.astype(int)])


def locked_power_by_trial(amplitudes: np.ndarray) -> np.ndarray:
    """Each trial's part in `locked_power`, averaged over any further axes; (n_trials,) in µV²."""
    if len(amplitudes) < 2:
        return np.full(len(amplitudes), np.nan)
    products = (amplitudes * other_half(amplitudes).conj()).real / 2
    return parts_of_product(products.reshape(len(amplitudes), -1).mean(axis=1, dtype=float))


def parts_of_product(products: np.ndarray) -> np.ndarray:
    """From each trial's product with the other half's mean, its part in the halves' product.

    The parts' mean is that product. A trial counts in both of its factors, so the mean of some of
    the parts is, to first order, what those trials alone would give. That lets a mean or a
    regression treat a power as it treats a voltage, as with the jackknife's pseudo-values.
    """
    return np.asarray(2 * products - products.mean())


def power_by_trial(amplitudes: np.ndarray) -> np.ndarray:
    """µV² (n_trials,), phase-locked or not, from amplitudes (n_trials, ...) in µV."""
    return np.asarray((np.abs(amplitudes) ** 2).reshape(len(amplitudes), -1).mean(axis=1) / 2)


def mean_db(power: np.ndarray) -> np.ndarray:
    """The mean of the trials' dB, from power (n_trials, ...).

    The dB of their mean would rise with their number.
    """
    with np.errstate(divide="ignore"):
        return np.asarray(10 * np.log10(power).mean(axis=0))


def against_baseline(
    cells: Sequence[tuple[Hashable, Samples | None]], seed: int
) -> Iterator[dict[str, float]]:
    """Measure each of a participant's cells in two ways that allow for its background.

    Parameters
    ----------
    cells : a key and the samples of each state and condition
        Cells with the same key differ only in their state, and get each other's noise.

    Yields
    ------
    added_power : µV², the mean power during stimulation less that before it
    ppc_equal_noise : `ppc_in_noise`, with the baselines of the other states as noise
    """
    for key, samples in cells:
        if samples is None:
            yield {"added_power": np.nan, "ppc_equal_noise": np.nan}
            continue
        power_during, power_before = ((np.abs(period) ** 2).mean() / 2 for period in samples)
        other_baselines = [
            other.before
            for other_key, other in cells
            if other_key == key and other is not None and other is not samples
        ]
        yield {
            "added_power": float(power_during - power_before),
            "ppc_equal_noise": ppc_in_noise(samples.during, other_baselines, seed),
        }


def ppc_in_noise(during: np.ndarray, noises: Sequence[np.ndarray], seed: int) -> float:
    """Pairwise phase consistency after one sample of each noise is added at a random phase.

    The consistency (Vinck et al., 2010) is the mean cosine between the phases of two trials. It
    does not depend on their number, but falls with noise. Adding noise is this project's remedy:
    if every state gets the baselines of all others, all have the same noise, whatever its kind.

    Parameters
    ----------
    during : (n_trials, n_samples, ...) complex, µV
    noises : each like `during`, with any number of trials and samples

    Returns
    -------
    The mean over samples and further axes: 0 by chance, and at most 1. NaN under two trials.
    """
    n_trials = len(during)
    if n_trials < 2:
        return np.nan
    rng = np.random.default_rng(seed)
    shape = (_DRAWS, *during.shape[:2])
    further_axes = tuple(range(len(shape), during.ndim + 1))
    added = np.zeros((1, *during.shape), dtype=np.complex64)
    for noise in noises:
        pool = noise.reshape(-1, *noise.shape[2:])
        drawn = pool[rng.integers(0, len(pool), shape)]
        rotation = np.exp(2j * np.pi * rng.random(shape))
        added = added + drawn * np.expand_dims(rotation, further_axes)
    noisy = during + np.concatenate([added, -added])  # each draw with both signs
    with np.errstate(invalid="ignore"):  # a flat channel has no phase
        directions = (noisy / np.abs(noisy)).mean(axis=0)
    # The square of the sum holds every pair of trials, and each trial with itself.
    pair_sums = np.abs(directions.sum(axis=0)) ** 2 - (np.abs(directions) ** 2).sum(axis=0)
    return float(pair_sums.mean() / (n_trials * (n_trials - 1)))
