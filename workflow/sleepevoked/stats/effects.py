"""Effect sizes with 95 % intervals."""

from typing import NamedTuple

import numpy as np
from scipy.special import nctdtrinc, stdtrit

_TAILS = np.array([0.025, 0.975])
_BOOTSTRAPS = 5000
_NO_SPREAD_RAD = 1e-6  # a smaller circular SD is rounding, and gives no effect size


class Estimate(NamedTuple):
    value: float
    low: float
    high: float


def mean_with_interval(values: np.ndarray) -> Estimate:
    """The mean of (n_participants,), with the interval from Student's t."""
    n, mean = len(values), float(values.mean())
    low, high = mean + stdtrit(n - 1, _TAILS) * values.std(ddof=1) / np.sqrt(n)
    return Estimate(mean, float(low), float(high))


def cohens_dz(differences: np.ndarray) -> Estimate:
    """Mean over SD of paired differences, with the exact interval from the noncentral t."""
    n, sd = len(differences), differences.std(ddof=1)
    if sd == 0:
        return Estimate(np.nan, np.nan, np.nan)
    dz = float(differences.mean() / sd)
    high, low = nctdtrinc(n - 1, _TAILS, dz * np.sqrt(n)) / np.sqrt(n)
    return Estimate(dz, float(low), float(high))


def circular_shift(differences_rad: np.ndarray, seed: int) -> tuple[Estimate, Estimate]:
    """The mean of paired phase differences (n_participants,), and its effect size.

    Returns
    -------
    The circular mean in rad, with a percentile bootstrap interval. That interval is taken around
    the mean, so it may pass ±π. Then all three numbers over the circular SD, √(−2 ln R), where R is
    the length of the mean resultant.
    """
    n = len(differences_rad)
    vectors = np.exp(1j * differences_rad)
    resampled = vectors[np.random.default_rng(seed).integers(0, n, (_BOOTSTRAPS, n))].mean(axis=1)
    centre = float(np.angle(vectors.mean()))
    low, high = centre + np.quantile(np.angle(resampled * np.exp(-1j * centre)), _TAILS)
    sd = np.sqrt(-2 * np.log(min(abs(vectors.mean()), 1.0)))
    scale = 1 / sd if sd > _NO_SPREAD_RAD else np.nan
    shift = Estimate(centre, float(low), float(high))
    return shift, Estimate(*(float(value * scale) for value in shift))
