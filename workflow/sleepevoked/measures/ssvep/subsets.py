"""Steady-state measures in subsets of a cell's trials. `c` has one coefficient per trial."""

from math import ceil

import numpy as np

DRAWS = 500  # random subsets behind each matched value


def matched(c: np.ndarray, baseline: np.ndarray, count: int, seed: int) -> dict[str, float]:
    """The measures that depend on the number of trials, as `count` trials would give them.

    Noise gives more ITPC and evoked amplitude in fewer trials, so states are compared at equal
    counts. Each value is the mean over random draws without replacement.

    Parameters
    ----------
    c, baseline : (n_trials,) complex, µV, as `trial_coefficients` gives them

    Returns
    -------
    itpc, evoked_amplitude in µV and evoked_power in µV². NaN with fewer trials than `count`.
    """
    if count > len(c):
        return dict.fromkeys(("itpc", "evoked_amplitude", "evoked_power"), np.nan)
    n_draws = DRAWS if count < len(c) else 1
    order = np.tile(np.arange(len(c)), (n_draws, 1))
    drawn = np.random.default_rng(seed).permuted(order, axis=1)[:, :count]
    with np.errstate(invalid="ignore"):
        itpc = np.abs((c / np.abs(c))[drawn].mean(axis=1))
        amplitude_uv = np.abs(c[drawn].mean(axis=1))
        baseline_uv = np.abs(baseline[drawn].mean(axis=1))
    return {
        "itpc": float(itpc.mean()),
        "evoked_amplitude": float(amplitude_uv.mean()),
        "evoked_power": float(((amplitude_uv**2 - baseline_uv**2) / 2).mean()),
    }


def strongest(induced_db: np.ndarray, percent: float) -> np.ndarray:
    """Which trials are in the top `percent`, rounded up to a whole trial."""
    chosen = np.zeros(len(induced_db), dtype=bool)
    count = ceil(len(induced_db) * percent / 100 - 1e-9)
    chosen[np.argsort(-induced_db, kind="stable")[:count]] = True
    return chosen
