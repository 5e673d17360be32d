"""Second-order blind identification (Belouchrani et al., 1997), which MNE does not have."""

from collections.abc import Iterator

import numpy as np

LONGEST_LAG_S = 0.2  # a cycle at 5 Hz
MOST_LAGS = 50  # spread evenly from one sample to the longest
_MOST_SWEEPS = 200  # each rotates every pair of components once
_SETTLED = 1e-7  # of the matrices' sum of squares, gained by a whole sweep


def sobi(white: np.ndarray, sfreq: float) -> tuple[np.ndarray, bool]:
    """The rotation that unmixes whitened (n_windows, n_signals, n_samples), and if it settled.

    Sources with different spectra are uncorrelated at every lag, so the rotation is the one that
    makes the lagged covariances most nearly diagonal. No lag reaches across two windows.
    """
    longest = max(round(LONGEST_LAG_S * sfreq), 1)
    lags = np.unique(np.linspace(1, longest, MOST_LAGS).round().astype(int))
    lagged = np.zeros((len(lags), white.shape[1], white.shape[1]))
    for window in white:
        for matrix, lag in zip(lagged, lags, strict=True):
            matrix += window[:, lag:] @ window[:, :-lag].T
    return joint_diagonaliser(lagged + lagged.transpose(0, 2, 1))


def joint_diagonaliser(matrices: np.ndarray) -> tuple[np.ndarray, bool]:
    """The orthogonal V for which every V·M·Vᵀ is most nearly diagonal, and whether it settled.

    `matrices` are symmetric, (n_matrices, size, size). Each pair of axes in turn gets the Jacobi
    rotation that is best for all matrices together (Cardoso and Souloumiac, 1996).
    """
    size = matrices.shape[1]
    matrices = matrices / np.linalg.norm(matrices)
    total, rounds, reached = np.eye(size), list(_disjoint_pairs(size)), 0.0
    for _ in range(_MOST_SWEEPS):
        for p, q in rounds:
            on_diagonal, off_diagonal = matrices[:, p, p] - matrices[:, q, q], 2 * matrices[:, p, q]
            angle = (
                np.arctan2(
                    2 * (on_diagonal * off_diagonal).sum(axis=0),
                    (on_diagonal**2 - off_diagonal**2).sum(axis=0),
                )
                / 4
            )
            rotation = np.eye(size)
            rotation[p, p] = rotation[q, q] = np.cos(angle)
            rotation[p, q], rotation[q, p] = np.sin(angle), -np.sin(angle)
            matrices = rotation @ matrices @ rotation.T
            total = rotation @ total
        before = reached
        reached = float((np.diagonal(matrices, axis1=1, axis2=2) ** 2).sum())
        if reached - before < _SETTLED:
            return total, True
    return total, False


def _disjoint_pairs(size: int) -> Iterator[tuple[np.ndarray, np.ndarray]]:
    """Every pair once, in the rounds of a tournament: a round's rotations can go together."""
    seats = np.arange(size + size % 2)
    for _ in range(len(seats) - 1):
        p, q = seats[: len(seats) // 2], seats[::-1][: len(seats) // 2]
        playing = np.maximum(p, q) < size
        yield p[playing], q[playing]
        seats = np.concatenate([seats[:1], np.roll(seats[1:], 1)])
