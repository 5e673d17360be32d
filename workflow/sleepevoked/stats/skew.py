"""A t test that allows for skew (Hall 1992, J. R. Stat. Soc. B 54: 221-228)."""

import numpy as np

from sleepevoked.stats.student import two_sided_p

_ROUNDING = 1e-12  # of the largest value: a spread below this is no spread
_EXPANSION_REACH = 1  # in SDs: the correction is held at its value for a mean this far from zero


def hall_p(values: np.ndarray) -> float:
    """The two-sided p for a mean of zero, from values (n_participants,). 0 if they do not vary.

    Skewed values, such as powers, skew t the other way. Hall's cubic transformation removes that:
    with d the mean in SDs and γ the skewness, t = √n · (d + γd²/3 + γ²d³/27 + γ/6n). Limiting d in
    the correction, and reading p from Student's t, are this project's choices.
    """
    n, sd = len(values), values.std(ddof=1)
    if sd <= _ROUNDING * np.abs(values).max():
        return 0.0
    d = values.mean() / sd
    skew = 0
    if n > 2:
        standardised = (values - values.mean()) / sd
        skew = (standardised**3).sum() * n / ((n - 1) * (n - 2))
    # The expansion holds near zero. Far from it, it flattens, and would hide the largest effects.
    limited = np.clip(d, -_EXPANSION_REACH, _EXPANSION_REACH)
    t = np.sqrt(n) * (d + skew * limited**2 / 3 + skew**2 * limited**3 / 27 + skew / (6 * n))
    return float(two_sided_p(t, n - 1))
