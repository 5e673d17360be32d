"""Peaks that stand out from the decay of a cross-correlation with lag."""

import numpy as np

_EXPONENTS = np.linspace(-6, 3, 451)  # the values of b that are tried
_EXPONENT_STEP = _EXPONENTS[1] - _EXPONENTS[0]


def power_law(lags: np.ndarray, curves: np.ndarray) -> np.ndarray:
    """The least-squares fit of a·lag^b to each column of positive curves (n_lags, n_curves).

    For a given b, a is linear. So b is found on a grid for all curves at once, and refined with a
    parabola through the best point and its neighbours.

    `lags` are (n_lags,) and above 0. The result is the fitted curves, in the shape of `curves`.
    """
    scores = _shapes(lags, _EXPONENTS).T @ curves
    best = scores.argmax(axis=0).clip(1, len(_EXPONENTS) - 2)
    left, middle, right = np.take_along_axis(scores, best + np.array([[-1], [0], [1]]), axis=0)
    shift = (right - left) / np.maximum(2 * (2 * middle - left - right), 1e-300)
    shapes = _shapes(lags, _EXPONENTS[best] + shift.clip(-1, 1) * _EXPONENT_STEP)
    scales = (shapes * curves).sum(axis=0)
    return shapes * scales


def residual_peaks(residuals: np.ndarray, searched: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """For each column, whether it has a local maximum in the `searched` rows, and its row.

    `residuals` are (n_lags, n_edges), and both results (n_edges,). A maximum of any height counts,
    and of several the highest. Without one, the row is that of the highest searched value.
    """
    is_maximum = np.zeros(residuals.shape, dtype=bool)
    is_maximum[1:-1] = (residuals[1:-1] > residuals[:-2]) & (residuals[1:-1] >= residuals[2:])
    has_peak = is_maximum[searched].any(axis=0)
    heights = np.where(is_maximum[searched] | ~has_peak, residuals[searched], -np.inf)
    return has_peak, searched[heights.argmax(axis=0)]


def _shapes(lags: np.ndarray, exponents: np.ndarray) -> np.ndarray:
    """lag^b for each exponent, as columns (n_lags, n_exponents) of length 1."""
    shapes = (lags / lags[0])[:, None] ** exponents
    return shapes / np.linalg.norm(shapes, axis=0)
