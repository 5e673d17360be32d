"""How K-complexes fall around stimuli."""

from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.table import counted
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.kcomplexes.compute import count_between

_BIN_S = 1.0  # of the rate over time


def rates_by_pool(
    job: ParticipantJob, waves: pd.DataFrame
) -> tuple[list[dict[str, Any]], list[pd.DataFrame]]:
    """The rows of `kcomplex_rates` and `kcomplex_timing`. Rejected trials count too."""
    rates, timing = [], []
    for state, in_state in counted(job.trials).groupby("state", sort=False):
        for pool in job.pools:
            if len(trials := in_state[in_state["condition"].isin(pool.conditions)]):
                cell = {"state": state, "condition": pool.name}
                rates.append(cell | stimulus_rates(waves, trials, job.epochs.baseline))
                timing.append(rate_over_time(waves, trials, job.epochs.window).assign(**cell))
    return rates, timing


def stimulus_rates(
    waves: pd.DataFrame, trials: pd.DataFrame, baseline: tuple[float, float] | None
) -> dict[str, Any]:
    """How often K-complexes come during the stimuli and before them.

    A K-complex counts at its positive peak, as in Sharon and Nir (2018). Rates are per minute, and
    `trials_with_kcomplex` is a percentage. Those during stimulation are NaN unless every stimulus
    has a duration, and that before it is NaN without a `baseline` (s from onset).
    """
    percent_of_trials = stimulation_per_min = baseline_per_min = np.nan
    total_s = trials["duration"].sum()
    if trials["duration"].notna().all() and total_s > 0:
        counts = _counts(waves, trials, 0.0, trials["duration"])
        percent_of_trials = 100 * (counts > 0).mean()
        stimulation_per_min = 60 * counts.sum() / total_s
    if baseline:
        baseline_per_min = 60 * (_counts(waves, trials, *baseline).mean() / np.ptp(baseline))
    return {
        "n_trials": len(trials),
        "trials_with_kcomplex": percent_of_trials,
        "rate_stimulation": stimulation_per_min,
        "rate_baseline": baseline_per_min,
    }


def rate_over_time(
    waves: pd.DataFrame, trials: pd.DataFrame, window: tuple[float, float]
) -> pd.DataFrame:
    """K-complexes per minute in each whole 1 s bin of `window`, by its middle in s from onset."""
    starts_s = np.arange(np.ceil(window[0] / _BIN_S), np.floor(window[1] / _BIN_S)) * _BIN_S
    rates = [60 * _counts(waves, trials, at_s, at_s + _BIN_S).mean() / _BIN_S for at_s in starts_s]
    return pd.DataFrame({"time": starts_s + _BIN_S / 2, "rate": rates})


def _counts(waves: pd.DataFrame, trials: pd.DataFrame, start_s: Any, stop_s: Any) -> np.ndarray:
    """For each trial, the positive peaks in a window that counts from its onset."""
    spans = trials.assign(start=trials["onset"] + start_s, stop=trials["onset"] + stop_s)
    return np.concatenate(
        [
            count_between(
                waves.loc[waves["recording"] == name, "positive_peak"].to_numpy(),
                rows["start"].to_numpy(),
                rows["stop"].to_numpy(),
            )
            for name, rows in spans.groupby("recording")
        ]
    )
