"""Student's t of paired differences against zero."""

import numpy as np
from scipy.special import stdtr


def t_from_sums(total: np.ndarray, squares: np.ndarray | float, n: np.ndarray | int) -> np.ndarray:
    """t from the sum of n differences and the sum of their squares.

    Permutations update those cheaply. t is huge, but finite, where all differences are the same.
    """
    return np.asarray(total * np.sqrt((n - 1) / np.maximum(n * squares - total**2, 1e-12)))


def two_sided_p(t: np.ndarray | float, df: np.ndarray | float) -> np.ndarray:
    return np.asarray(2 * stdtr(df, -np.abs(t)))
