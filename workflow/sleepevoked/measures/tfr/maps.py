"""Everyone's maps over time and frequency."""

from itertools import product

import numpy as np
import pandas as pd

from sleepevoked.jobs.results import Results


def maps(results: Results, value: str) -> dict[tuple[str, str], pd.DataFrame]:
    """By state and condition, participants × (frequency, time); NaN for who lacks it."""
    found: dict[tuple[str, str], dict[str, np.ndarray]] = {}
    for who, stored in results.arrays("tfr", "frequencies", "times", "states", "conditions", value):
        grid = pd.MultiIndex.from_product([stored["frequencies"], stored["times"]])
        own = zip(stored["states"].tolist(), stored["conditions"].tolist(), strict=True)
        for cell, values in zip(own, stored[value], strict=True):
            found.setdefault(cell, {})[who] = values.ravel()
    absent, everyone = np.full(len(grid), np.nan), results.participants
    return {
        cell: pd.DataFrame(
            np.array([found.get(cell, {}).get(who, absent) for who in everyone], float),
            everyone,
            grid.set_names(["frequency", "time"]),
        )
        for cell in product(results.states, results.conditions)
    }


def after_onset(wide: pd.DataFrame) -> pd.DataFrame:
    return wide.loc[:, wide.columns.get_level_values("time") >= 0]
