"""Apply a cleaning matrix to stored samples.

Cleaning leaves each channel as it is, but for a few patterns: the reference, each interpolated
channel and each removed component. On a dense cap, adding those is a tenth of the full product.
"""

from collections.abc import Callable
from functools import lru_cache

import numpy as np

Mix = Callable[[np.ndarray], np.ndarray]  # from (n_samples, stored channels) to (n_samples, n_rows)

_FEW_ROWS = 16  # up to here, the product is twice as fast with the samples on its left
# With fewer rows, or more patterns for each row, the full product is used.
_FEWEST_ROWS = 64
_MOST_PATTERNS = 0.25
_ROUNDING = 1e-9  # a smaller singular value is no pattern


def product(matrix: np.ndarray) -> Mix:
    """For a `matrix` (n_rows, stored channels). The arithmetic is in single precision."""
    single = matrix.astype(np.float32)
    return lambda samples: (single @ samples.T).T


def mixer(matrix: np.ndarray) -> Mix:
    """The same but for rounding, by the faster way."""
    if len(matrix) <= _FEW_ROWS:
        single = matrix.astype(np.float32)
        return lambda samples: np.asfortranarray(samples @ single.T)
    if len(matrix) < _FEWEST_ROWS:
        return product(matrix)
    return _by_patterns(matrix.astype(float).tobytes(), len(matrix))


def unmixed(_: np.ndarray) -> Mix:
    """For a caller who applies the matrix later."""
    return lambda samples: samples


@lru_cache(maxsize=8)
def _by_patterns(packed: bytes, n_rows: int) -> Mix:
    """Split the matrix into copies of channels and a remainder of low rank.

    The matrix comes as bytes, so that the result can be cached.
    """
    matrix = np.frombuffer(packed).reshape(n_rows, -1)
    copied = np.abs(matrix - 1) < 0.5  # where a row is mostly a copy of one stored channel
    _, sizes, directions = np.linalg.svd(matrix - copied, full_matrices=False)
    needed = directions[sizes > _ROUNDING]
    if len(needed) > _MOST_PATTERNS * n_rows:
        return product(matrix)
    # From the matrix itself, so that the reference's row of zeros gives exactly zero.
    patterns = (needed @ (matrix - copied).T).astype(np.float32)
    filters = np.ascontiguousarray(needed.T, np.float32)
    rows, columns = np.nonzero(copied)
    breaks = 1 + np.flatnonzero((np.diff(rows) != 1) | (np.diff(columns) != 1))
    # Consecutive channels are copied as one slice.
    copies = [
        (slice(to[0], to[-1] + 1), slice(source[0], source[-1] + 1))
        for to, source in zip(np.split(rows, breaks), np.split(columns, breaks), strict=True)
        if len(to)
    ]

    def mix(samples: np.ndarray) -> np.ndarray:
        mixed = samples @ filters @ patterns
        for to, source in copies:
            mixed[:, to] += samples[:, source]
        return np.asarray(mixed)

    return mix
