"""Percentile bootstrap within one participant."""

import numpy as np

from sleepevoked.stats.effects import Estimate


def difference_of_means(
    first: np.ndarray, second: np.ndarray, resamples: int, seed: int
) -> Estimate:
    """The mean of `first` less that of `second`, with a 95 % percentile bootstrap interval.

    Both are (n_values,) in one unit, and each is resampled on its own, with replacement. A single
    value says nothing of its spread, so it gives no interval.
    """
    difference = float(first.mean() - second.mean())
    if min(len(first), len(second)) < 2:
        return Estimate(difference, np.nan, np.nan)
    rng = np.random.default_rng(seed)
    first_means, second_means = (
        np.array([rng.choice(values, len(values)).mean() for _ in range(resamples)])
        for values in (first, second)
    )
    low, high = np.quantile(first_means - second_means, [0.025, 0.975])
    return Estimate(difference, float(low), float(high))
