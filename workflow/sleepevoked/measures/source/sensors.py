"""Make a lead field follow what cleaning did to the data, and judge whether the cap suffices."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.measures.source.forward import Head
from sleepevoked.measures.source.surfaces import unit

MAX_GAP_MM = 60.0  # the 19 sites of the 10-20 system leave 50
MAX_MISFIT_MM = 15.0  # the median distance of the fitted electrodes from the scalp
_RANK_TOLERANCE = 1e-4  # a smaller singular value counts as zero
# What cleaning weakens more than this counts as removed: restoring it would undo ICA.
_LEAST_GAIN = 0.1
_LEAST_KEPT_SHARE = 0.99  # of a scalp pattern's power, in every recording, for it to be a signal


class Signals(NamedTuple):
    """What every recording of a participant still tells about the scalp's potentials."""

    of_scalp: np.ndarray  # (n_signals, n_electrodes): apply it to a lead field
    of_cleaned: list[np.ndarray]  # per recording, (n_signals, n_cleaned): apply it to the data


def surviving_signals(cleanings: Sequence[tuple[np.ndarray, np.ndarray]]) -> Signals:
    """Find the scalp patterns that can still be read after every recording's cleaning.

    Each recording is (from_electrodes, from_others): cleaned channels as sums of the recorded
    electrodes that have a position, and of any other recorded channels.

    The signals are orthonormal sums of the electrodes, so their noise is that of the amplifier.
    They are free of any reference, gain nothing from an interpolated channel, and lack what ICA
    removed. They are the same in all recordings, so that states share one inverse solution.
    """
    readers, projectors = [], []
    for from_electrodes, from_others in cleanings:
        # The reference's own potential is unknown, as is whatever the other channels saw.
        unknown = _basis(np.column_stack([from_electrodes.sum(axis=1), from_others]))
        without_unknown = np.eye(len(from_electrodes)) - unknown @ unknown.T
        # A pseudo-inverse of the cleaning, over the patterns that it passes.
        left, gains, right = np.linalg.svd(without_unknown @ from_electrodes, full_matrices=False)
        passed = gains > _LEAST_GAIN
        reader = right[passed].T / gains[passed] @ left[:, passed].T
        readers.append(reader)
        projectors.append(reader @ from_electrodes)
    mean_projector = np.mean(projectors, axis=0)
    patterns = np.linalg.eigh(mean_projector)[1].T
    kept_shares = [((patterns @ projector) * patterns).sum(axis=1) for projector in projectors]
    shared = patterns[np.min(kept_shares, axis=0) >= _LEAST_KEPT_SHARE]
    return Signals(shared @ mean_projector, [shared @ reader for reader in readers])


def largest_gap_mm(head: Head, directions: np.ndarray) -> float:
    """How far a point of the scalp above the brain's middle can be from its nearest electrode."""
    scalp = head.scalp.vertices - head.centre
    scalp = scalp[scalp[:, 2] >= 0]
    angle = np.arccos((unit(scalp) @ directions.T).max(axis=1).clip(-1, 1))
    return float(1e3 * (angle * np.linalg.norm(scalp, axis=1)).max())


def _basis(columns: np.ndarray) -> np.ndarray:
    """Orthonormal columns that span these."""
    vectors, sizes, _ = np.linalg.svd(columns, full_matrices=False)
    return np.asarray(vectors[:, sizes > _RANK_TOLERANCE])
