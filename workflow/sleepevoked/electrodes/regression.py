"""Estimate an electrode that fails for a while from how it followed the others while it worked.

On the same head and cap, that is far more exact than a spline. An error of the estimate would
fall in some states only, and so look like an effect of them.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from sleepevoked.electrodes.distances import Distances, electrodes
from sleepevoked.filtering.store import Store

FEWEST_CHANNELS = 4
FEWEST_WINDOWS = 8
MOST_ERROR = 0.1  # of the cleaned EEG's variance
_MOST_WINDOWS = 200
_OFTEN = 0.2  # a channel that fails in this share of the windows is not learnt from
_RIDGE = 1e-4


class Estimate(NamedTuple):
    weights: np.ndarray  # over the electrodes; they sum to 1, so that any reference cancels
    error: float  # its variance
    explained: float  # share of the electrode's variance against the mean of the others


@dataclass(frozen=True)
class Teacher:
    """A sample of a recording's windows. Electrodes are those of `Distances`."""

    store: Store
    picks: np.ndarray
    scales: np.ndarray
    distances: Distances
    failing: np.ndarray  # (n_windows, n_electrodes)

    def estimates(self, targets: np.ndarray, sound: np.ndarray) -> list[Estimate] | None:
        """The least-squares estimate of each target from the `sound` channels, if there is one."""
        failing = self.failing[self._windows]
        usable = ~failing[:, targets].any(axis=1)
        if usable.any():
            others = sound[failing[usable][:, sound].mean(axis=0) < _OFTEN]
            usable &= ~failing[:, others].any(axis=1)
        if usable.sum() < FEWEST_WINDOWS or len(others) < FEWEST_CHANNELS:
            each = [self.estimates(t[None], sound) for t in targets] if len(targets) > 1 else [None]
            return [one[0] for one in each if one] if all(each) else None
        total = np.tensordot((usable / usable.sum()).astype(np.float32), self._covariances, 1)
        rows = np.eye(len(total))[[*others, *targets]]
        rows -= rows[: len(others)].mean(axis=0)
        covariance, n = rows @ total @ rows.T, len(others)
        among, shared, own = covariance[:n, :n], covariance[:n, n:], covariance.diagonal()[n:]
        slopes = np.linalg.solve(among + _RIDGE * among.trace() / n * np.eye(n), shared)
        weights = np.zeros((len(targets), len(total)))
        weights[:, others] = (slopes - slopes.mean(axis=0)).T + 1 / n
        errors = own - (slopes * shared).sum(axis=0)
        return [Estimate(w, e, 1 - e / v) for w, e, v in zip(weights, errors, own, strict=True)]

    def variance(self, rows: np.ndarray) -> float:
        """The summed variance of these sums of electrodes, on the scale of `Estimate.error`."""
        counts = self.failing[self._windows].sum(axis=1)
        best = self._covariances[counts == counts.min()].mean(axis=0)
        return float(((rows @ best) * rows).sum())

    @cached_property
    def _windows(self) -> np.ndarray:
        alive = np.flatnonzero(np.nanmax(np.nan_to_num(self.distances.typical[0]), axis=1) > 0)
        return alive[np.unique(np.linspace(0, len(alive) - 1, _MOST_WINDOWS).round().astype(int))]

    @cached_property
    def _covariances(self) -> np.ndarray:
        """Every window counts alike, and fast activity as much as slow."""
        size = self.failing.shape[1]
        covariances = np.zeros((len(self._windows), size, size), np.float32)
        for covariance, i in zip(covariances, self._windows, strict=True):
            first, stop = self.distances.edges[i : i + 2]
            uv = electrodes(self.store, first, stop, self.picks, self.scales)
            uv -= np.median(uv, axis=1, keepdims=True)
            for band, signal in enumerate((uv, np.diff(uv, axis=0))):
                typical_uv = max(np.nanmedian(self.distances.typical[band, i]), 1e-6)
                covariance += signal.T @ signal / np.float32(len(signal) * typical_uv**2)
        return covariances
