"""Whether a period's mean and autocorrelation stay the same over time, judged across trials."""

import numpy as np
from scipy.special import fdtrc

from sleepevoked.measures.connectivity.coupling import standardised

PARTS = 8  # of a period, whose means are compared
MOMENTS = ("mean", "autocorrelation")


def drifts(signals: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each of MOMENTS, contrasts along the last axis that average to 0 if it is stationary.

    They are the steps between the means of eight parts, and the second half's autocovariance less
    the first's, at lags of 0, 1/16 and 1/8 of the period. Trials are standardised first, so that a
    few slow waves do not decide the test.

    From signals (..., n_times), the results are (..., 7) and (..., 3).
    """
    x, n_times = standardised(signals), signals.shape[-1]
    means = np.stack([part.mean(axis=-1) for part in np.array_split(x, PARTS, axis=-1)], axis=-1)
    half = n_times // 2
    halves = np.stack([x[..., :half], x[..., -half:]])
    lags = (0, n_times // 16, n_times // 8)
    early, late = np.stack(
        [(halves[..., lag:] * halves[..., : half - lag]).mean(axis=-1) for lag in lags], axis=-1
    )
    return np.diff(means, axis=-1), late - early


def hotelling_p(contrasts: np.ndarray) -> np.ndarray:
    """Per channel, the p of Hotelling's T² test that the contrasts have a mean of 0 over trials.

    `contrasts` are (n_trials, n_channels, n_contrasts). NaN unless there are more trials than
    contrasts.
    """
    n, n_channels, k = contrasts.shape
    if n <= k:
        return np.full(n_channels, np.nan)
    mean = contrasts.mean(axis=0, dtype=float)
    centred = (contrasts - mean).swapaxes(0, 1)
    precision = np.linalg.pinv(centred.swapaxes(1, 2) @ centred / (n - 1), hermitian=True)
    t2 = n * np.einsum("ci,cij,cj->c", mean, precision, mean)
    f = np.maximum(t2, 0) * (n - k) / (k * (n - 1))
    return np.asarray(fdtrc(k, n - k, f))
