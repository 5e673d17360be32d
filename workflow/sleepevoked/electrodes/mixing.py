"""Apply a cleaning matrix to stored samples.

Cleaning leaves each channel as it is, but for a few patterns: the reference, each interpolated
channel and each removed component. On a dense cap, adding those is a tenth of the full product.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

Mix = Callable[[np.ndarray], np.ndarray]  # from (n_samples, stored channels) to (n_samples, n_rows)

_FEWEST_ROWS = 64
_MOST_PATTERNS = 0.25  # per row
_ROUNDING = 1e-9


def product(matrix: np.ndarray) -> Mix:
    """For a `matrix` (n_rows, stored channels). The arithmetic is in single precision."""
    single = matrix.astype(np.float32)
    return lambda samples: (single @ samples.T).T


def mixer(matrix: np.ndarray) -> Mix:
    """The same but for rounding, by the faster way."""
    if len(matrix) < _FEWEST_ROWS:
        return product(matrix)
    return _by_patterns(matrix.astype(float).tobytes(), len(matrix))


def unmixed(_: np.ndarray) -> Mix:
    """For a caller who applies the matrix later."""
    return lambda samples: samples


@lru_cache(maxsize=8)
def _by_patterns(packed: bytes, n_rows: int) -> Mix:
    matrix = np.frombuffer(packed).reshape(n_rows, -1)
    itself = np.abs(matrix - 1) < 0.5
    _, sizes, directions = np.linalg.svd(matrix - itself, full_matrices=False)
    if len(needed := directions[sizes > _ROUNDING]) > _MOST_PATTERNS * n_rows:
        return product(matrix)
    # From the matrix itself, so that the reference's row of zeros gives exactly zero.
    patterns = (needed @ (matrix - itself).T).astype(np.float32)
    filters = np.ascontiguousarray(needed.T, np.float32)
    rows, columns = np.nonzero(itself)
    breaks = 1 + np.flatnonzero((np.diff(rows) != 1) | (np.diff(columns) != 1))
    series = [own for own in np.split(np.array([rows, columns]), breaks, axis=1) if own.size]
    neighbours = [[slice(first, last + 1) for first, last in own[:, [0, -1]]] for own in series]

    def mix(samples: np.ndarray) -> np.ndarray:
        mixed = samples @ filters @ patterns
        for to, source in neighbours:
            mixed[:, to] += samples[:, source]
        return np.asarray(mixed)

    return mix
