"""Statistics of phases."""

from typing import NamedTuple

import numpy as np


class Locking(NamedTuple):
    phase: float  # the circular mean, in rad
    resultant: float  # the length of the mean unit vector, from 0 to 1: the phase-locking value
    ppc: float  # the mean cosine between two of the phases, which their number does not move
    p: float  # of Rayleigh's test against uniform phases


def locking(phases_rad: np.ndarray) -> Locking:
    """The mean and consistency of phases (n,). All NaN for fewer than two.

    The pairwise phase consistency (Vinck et al., 2010) follows from the resultant R as
    (n·R² − 1) / (n − 1), and is 0 on average for uniform phases.
    """
    if (n := len(phases_rad)) < 2:
        return Locking(np.nan, np.nan, np.nan, np.nan)
    mean = np.exp(1j * phases_rad).mean()
    ppc = (n * abs(mean) ** 2 - 1) / (n - 1)
    return Locking(float(np.angle(mean)), abs(mean), ppc, float(rayleigh_p(np.abs(mean), n)))


def rayleigh_p(resultant: np.ndarray, n: int) -> np.ndarray:
    """The chance of so long a mean resultant from n uniform phases, by Zar's approximation."""
    return np.exp(np.sqrt(1 + 4 * n + 4 * n**2 * (1 - resultant**2)) - (1 + 2 * n))
