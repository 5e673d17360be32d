"""How K-complexes fall around stimuli."""

from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.table import counted
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.kcomplexes.compute import count_between

_BIN_S = 1.0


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
    """How often K-complexes come during the stimuli and before them, per minute."""
    during, total_s = _counts(waves, trials, 0.0, trials["duration"]), trials["duration"].sum()
    timed = trials["duration"].notna().all() and total_s > 0
    before = _counts(waves, trials, *baseline).mean() / np.ptp(baseline) if baseline else np.nan
    return {
        "n_trials": len(trials),
        "trials_with_kcomplex": 100 * (during > 0).mean() if timed else np.nan,
        "rate_stimulation": 60 * during.sum() / total_s if timed else np.nan,
        "rate_baseline": 60 * before,
    }


def rate_over_time(
    waves: pd.DataFrame, trials: pd.DataFrame, window: tuple[float, float]
) -> pd.DataFrame:
    """K-complexes per minute in each whole bin of the epoch."""
    starts = np.arange(np.ceil(window[0] / _BIN_S), np.floor(window[1] / _BIN_S)) * _BIN_S
    rates = [60 * _counts(waves, trials, at, at + _BIN_S).mean() / _BIN_S for at in starts]
    return pd.DataFrame({"time": starts + _BIN_S / 2, "rate": rates})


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
