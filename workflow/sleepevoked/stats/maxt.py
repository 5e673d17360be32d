"""Paired t maps, corrected by the largest |t| under sign flips (Nichols and Holmes, 2002).

A flip leaves each voxel's sum of squares alone, so t rises with the sum of the flipped, normalised
differences. A batch of permutations is then one matrix product.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.stats.student import t_from_sums

_BATCH_VALUES = 1_000_000
_TIE = 1e-9  # values that differ by no more than this rounding are equal


class MaxT(NamedTuple):
    """One search region's test."""

    t: np.ndarray
    p_adjusted: np.ndarray  # two-sided; NaN outside the region
    null: np.ndarray  # the region's largest |t| in each permutation, ascending
    exact: bool

    def threshold(self, alpha: float) -> float:
        """The |t| above which p is below alpha; NaN if there are too few permutations for that."""
        # The most permutations that may reach an observed |t| while its p stays below alpha.
        most = int(np.ceil(alpha * len(self.null) - _TIE)) - 1
        return float(self.null[-1 - most]) if most > 0 else np.nan


def max_t(
    differences: np.ndarray, regions: Sequence[np.ndarray], permutations: int, seed: int
) -> list[MaxT]:
    """Test paired differences against zero at each voxel, corrected for the search in a region.

    A voxel's p is the share of sign flips in which the largest |t| of the region reaches its own.
    All 2ⁿ⁻¹ distinct flips are used if `permutations` allows, and else that many at random.

    Parameters
    ----------
    differences : (n_participants, n_voxels), in any unit
    regions : masks (n_voxels,), each of which gets its own test
    """
    n, differences = len(differences), differences.astype(float)
    size = np.linalg.norm(differences, axis=0)
    normalised = differences / np.where(size > 0, size, 1)
    exact = 2 ** (n - 1) <= permutations
    # The first is the data as observed, which makes p valid for any number of permutations.
    count = 2 ** (n - 1) if exact else permutations + 1
    maxima = []
    for signs in _flips(n, count, exact, max(_BATCH_VALUES // normalised.shape[1], 1), seed):
        sums = np.abs(signs @ normalised)
        maxima.append([sums.compress(region, axis=1).max(axis=1) for region in regions])
    observed, tests = normalised.sum(axis=0), []
    t = t_from_sums(observed, 1, n)
    for region, null in zip(regions, np.sort(np.hstack(maxima)), strict=True):
        p = (count - np.searchsorted(null, np.abs(observed) - _TIE)) / count
        tests.append(MaxT(t, np.where(region, p, np.nan), t_from_sums(null, 1, n), exact))
    return tests


def _flips(n: int, count: int, exact: bool, batch: int, seed: int) -> Iterator[np.ndarray]:
    """Batches of signs (n_permutations, n). Permutation 0 flips nobody."""
    rng = np.random.default_rng(seed)
    for first in range(0, count, batch):
        numbers = np.arange(first, min(first + batch, count))[:, None]
        if exact:
            digits = (numbers >> np.arange(n)) & 1  # of its number in binary, one per participant
            flipped = digits == 1
        else:
            flipped = rng.random((len(numbers), n)) < 0.5
        yield np.where(flipped & (numbers > 0), -1.0, 1.0)
