"""The trials' values of any measure that reads a response at one frequency."""

import numpy as np
import pandas as pd

from sleepevoked.catalog import Column
from sleepevoked.design.trials.values import BASELINE, BY_STAGE, TrialValues
from sleepevoked.dsp.locking import Samples, locked_power_by_trial, power_by_trial

_COLUMNS = {
    "amplitude": Column("µV", "Amplitude at the stimulation frequency, noise included"),
    "phase": Column("rad", "Its phase: that of a cosine at onset"),
    "locked_power": Column(
        "µV²", "The trial's part in the phase-locked power of its state and condition"
    ),
    "added_power": Column("µV²", "Power during stimulation less that in the baseline"),
}


def add_locking_values(
    values: TrialValues,
    measure: str,
    trials: pd.DataFrame,
    amplitudes: np.ndarray,
    samples: Samples | None,
    ending: str = "",
) -> None:
    """For one state and condition. `amplitudes` are (n_trials, ...) complex, in µV.

    `ending` is that of a harmonic's columns. Only the fundamental gets variants.
    """
    mean = amplitudes.reshape(len(trials), -1).mean(axis=1)
    during = before = np.full(len(trials), np.nan)
    if samples is not None:
        during, before = power_by_trial(samples.during), power_by_trial(samples.before)
    by_column = {
        "amplitude": np.abs(mean),
        "phase": np.angle(mean),
        "locked_power": locked_power_by_trial(amplitudes),
        "added_power": during - before,
    }
    for name, trials_values in by_column.items():
        values.add(f"{measure}_{name}{ending}", _COLUMNS[name], trials, trials_values)
    if not ending:
        by_stage = np.empty(len(trials))
        for rows in trials.groupby(pd.factorize(trials["stage"])[0]).indices.values():
            by_stage[rows] = locked_power_by_trial(amplitudes[rows])
        values.add_variant(f"{measure}_locked_power", BY_STAGE, trials, by_stage)
        values.add_variant(f"{measure}_added_power", BASELINE, trials, before)
