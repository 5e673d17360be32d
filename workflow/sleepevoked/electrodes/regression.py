"""Estimate an electrode that fails for a while from how it followed the others while it worked.

On the same head and cap, that is far more exact than a spline. An error of the estimate would
fall in some states only, and so look like an effect of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sleepevoked.electrodes.distances import CHANGE, SIGNAL, Distances, read_electrodes
from sleepevoked.filtering.store import Store

FEWEST_CHANNELS = 4  # that work, for another to be estimated or interpolated from them
FEWEST_WINDOWS = 8  # of 4 s in which the electrode works, for a regression to be fitted
MOST_ERROR = 0.1  # of the cleaned EEG's variance; with a larger error, a stretch is unusable
_MOST_WINDOWS = 200  # spread evenly over the recording; they bound the time and memory of the fit
_OFTEN = 0.2  # a channel that fails in this share of the windows is no predictor
_RIDGE = 1e-4  # of the predictors' mean variance; against their own mean they are collinear


class Estimate(NamedTuple):
    weights: np.ndarray  # over the electrodes; they sum to 1, so that any reference cancels
    error: float  # the variance of what it misses, in squares of the cap's typical distance
    explained: float  # share of the electrode's variance against the mean of the others


@dataclass(frozen=True)
class RidgeRegression:
    """Predicts electrodes from the others, fitted on a sample of a recording's windows.

    Electrodes are those of `Distances`: the `picks`, and then the amplifier's reference.
    """

    store: Store
    picks: np.ndarray
    scales: np.ndarray
    distances: Distances
    failing: np.ndarray  # (n_windows, n_electrodes)

    def estimates(self, targets: np.ndarray, working: np.ndarray) -> list[Estimate] | None:
        """The least-squares estimate of each of the electrodes `targets` from those in `working`.

        It is fitted on the windows in which the targets and all predictors work. If there are too
        few, each target is tried alone. None if any target still has too few windows or predictors.
        """
        failing = self.failing[self._windows]
        usable = ~failing[:, targets].any(axis=1)
        predictors = working
        if usable.any():
            predictors = working[failing[usable][:, working].mean(axis=0) < _OFTEN]
            usable &= ~failing[:, predictors].any(axis=1)
        if usable.sum() >= FEWEST_WINDOWS and len(predictors) >= FEWEST_CHANNELS:
            return self._fit(targets, predictors, usable)
        if len(targets) <= 1:
            return None
        estimates = []
        for target in targets:
            alone = self.estimates(np.array([target]), working)
            if alone is None:
                return None
            estimates += alone
        return estimates

    def _fit(
        self, targets: np.ndarray, predictors: np.ndarray, usable: np.ndarray
    ) -> list[Estimate]:
        """Regress on the `usable` windows, with every electrode against the predictors' mean."""
        pooled = np.tensordot((usable / usable.sum()).astype(np.float32), self._covariances, 1)
        n = len(predictors)
        rereference = np.eye(len(pooled))[[*predictors, *targets]]
        rereference -= rereference[:n].mean(axis=0)
        covariance = rereference @ pooled @ rereference.T
        among_predictors, with_targets = covariance[:n, :n], covariance[:n, n:]
        target_variances = covariance.diagonal()[n:]

        ridge = _RIDGE * among_predictors.trace() / n * np.eye(n)
        slopes = np.linalg.solve(among_predictors + ridge, with_targets)
        errors = target_variances - (slopes * with_targets).sum(axis=0)
        # As weights on the recorded channels, the predictors' mean is added again.
        weights = np.zeros((len(targets), len(pooled)))
        weights[:, predictors] = (slopes - slopes.mean(axis=0)).T + 1 / n
        return [
            Estimate(row, error, explained=1 - error / variance)
            for row, error, variance in zip(weights, errors, target_variances, strict=True)
        ]

    def variance(self, rows: np.ndarray) -> float:
        """The summed variance of mixtures (n_rows, n_electrodes), on the scale of `Estimate.error`.

        It is taken from the windows in which the fewest electrodes fail.
        """
        n_failing = self.failing[self._windows].sum(axis=1)
        covariance = self._covariances[n_failing == n_failing.min()].mean(axis=0)
        return float(((rows @ covariance) * rows).sum())

    @cached_property
    def _windows(self) -> np.ndarray:
        """The numbers of the sampled windows, among those that hold any signal."""
        alive = np.flatnonzero((self.distances.median_uv[SIGNAL] > 0).any(axis=1))
        return alive[np.unique(np.linspace(0, len(alive) - 1, _MOST_WINDOWS).round().astype(int))]

    @cached_property
    def _covariances(self) -> np.ndarray:
        """(n_sampled, n_electrodes, n_electrodes): that of the signal plus that of its change.

        Each is divided by the square of the cap's typical distance in that window. So every window
        counts alike, and fast activity as much as slow.
        """
        size = self.failing.shape[1]
        covariances = np.zeros((len(self._windows), size, size), np.float32)
        for covariance, i in zip(covariances, self._windows, strict=True):
            first, stop = self.distances.edges[i : i + 2]
            uv = read_electrodes(self.store, first, stop, self.picks, self.scales)
            uv -= np.median(uv, axis=1, keepdims=True)
            for view, signal in ((SIGNAL, uv), (CHANGE, np.diff(uv, axis=0))):
                typical_uv = max(np.nanmedian(self.distances.median_uv[view, i]), 1e-6)
                covariance += signal.T @ signal / np.float32(len(signal) * typical_uv**2)
        return covariances
