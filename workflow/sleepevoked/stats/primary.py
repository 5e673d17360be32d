"""Correct the primary tests of all measures together."""

from collections import Counter
from collections.abc import Iterator, Sequence

import numpy as np
from scipy.special import ndtr, ndtri

_MOST_FLIPS = 20_000  # their p is then known to 0.003
_BATCH_VALUES = 1_000_000
_TIE = 1e-9


def jointly_adjusted(
    p: np.ndarray, differences: np.ndarray, measures: Sequence[str], flips: int, seed: int
) -> np.ndarray:
    """Hold the chance of any false finding, by the step-down maximum statistic.

    Each participant's differences change sign together in all tests, and each test's t is set
    against the largest t of all tests that are no stronger than it (Westfall and Young 1993). The
    lowest possible p is that of one test, however many there are, and tests that go together cost
    less than independent ones. Tests that have no paired differences, such as correlations, join
    by Bonferroni's inequality. Those of one measure share the weight of one test, so that many
    correlations do not hide a difference between states.

    Parameters
    ----------
    p : (n_tests,)
        Each test's own p. No adjusted p is below it, so a guard against skew still holds.
    differences : (n_tests, n_participants)
        NaN for who is not in a test, and throughout for a test that has none.
    measures : (n_tests,)
        The measure that each belongs to.
    """
    n = np.isfinite(differences).sum(axis=1)
    paired = n > 1
    n_unpaired = Counter(np.asarray(measures)[~paired])
    weights = np.where(paired, 0, [1 / max(n_unpaired[name], 1) for name in measures])
    p = np.minimum(p / np.where(paired, 1, weights), 1)
    scaled = np.nan_to_num(differences[paired])
    scaled /= np.maximum(np.linalg.norm(scaled, axis=1, keepdims=True), 1e-300)
    observed = -ndtri(np.clip(p, 1e-300, 1) / 2)
    observed[paired] = _as_z(scaled.sum(axis=1), n[paired])
    observed[p >= 1] = 0  # a power below zero is no finding
    weakest_first = np.argsort(observed, kind="stable")
    row_of = (np.cumsum(paired) - 1)[weakest_first[paired[weakest_first]]]
    n_paired_so_far = np.cumsum(paired[weakest_first])
    as_extreme, n_flips = np.zeros(len(p)), 0
    for signs in _signs(differences.shape[1], min(flips, _MOST_FLIPS), max(len(p), 1), seed):
        flipped = _as_z(signs @ scaled[row_of].T, n[paired][row_of])
        largest = np.maximum.accumulate(np.c_[np.full(len(signs), -1.0), flipped], axis=1)
        as_extreme += (largest[:, n_paired_so_far] >= observed[weakest_first] - _TIE).sum(axis=0)
        n_flips += len(signs)
    others = np.cumsum(weights[weakest_first]) * 2 * ndtr(-observed[weakest_first])
    stepwise = np.maximum(as_extreme / n_flips + others, p[weakest_first])
    adjusted = np.maximum.accumulate(stepwise[::-1])[::-1]
    return np.asarray(np.minimum(adjusted, 1)[np.argsort(weakest_first)])


def _as_z(sums: np.ndarray, n: np.ndarray) -> np.ndarray:
    """From sums of differences whose squares add up to 1, |t| as a normal deviate (Wallace 1959).

    That puts tests of unequal numbers of participants on one scale.
    """
    df = n - 1
    log_ratio = -np.log(np.maximum(1 - sums**2 / n, 1e-12))  # ln(1 + t² / df)
    return np.asarray((8 * df + 1) / (8 * df + 3) * np.sqrt(df * log_ratio))


def _signs(n: int, most: int, n_tests: int, seed: int) -> Iterator[np.ndarray]:
    """Batches (n_flips, n) of ±1: all but mirror images, or the data's own and `most` more."""
    rng, exact = np.random.default_rng(seed), 2 ** (n - 1) <= most
    count, size = 2 ** (n - 1) if exact else most + 1, max(_BATCH_VALUES // max(n, n_tests), 1)
    for first in range(0, count, size):
        numbers = np.arange(first, min(first + size, count))[:, None]
        flipped = numbers >> np.arange(n) & 1 if exact else rng.random((len(numbers), n)) < 0.5
        yield 1.0 - 2 * flipped * (numbers > 0)
