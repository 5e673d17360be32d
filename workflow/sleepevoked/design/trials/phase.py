"""The slow wave's phase at each stimulus, and the conditions that take a range of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from sleepevoked.design.trials.table import Trial
from sleepevoked.dsp import causal
from sleepevoked.dsp.spans import touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.filtering.filters import high_pass
from sleepevoked.io.montage import Montage
from sleepevoked.settings.design import Condition, Neighbourhood
from sleepevoked.settings.phase import PhaseSettings, in_range

if TYPE_CHECKING:
    import pandas as pd

OTHER_PHASE = "other_phase"
NO_PHASE = "no_phase"
SPLIT_NOTE = (
    "Conditions that take a range of `phase` hold the ongoing slow wave as well as the response, "
    "so they differ from each other, from their baseline and from zero even if the stimulus does "
    "nothing. Only a contrast with a sham at the same phase is about the response."
)


def slow_wave_at(
    trials: pd.DataFrame,
    runs: Mapping[str, CleanRun],
    montage: Montage,
    roi: Sequence[str] | Neighbourhood,
    settings: PhaseSettings,
) -> np.ndarray:
    """The analytic signal in µV at each onset; NaN without enough signal before it."""
    chosen = (settings.channels, "phase.channels") if settings.channels else (roi, "roi")
    weights, onsets_s = montage.mean_of(montage.roi(*chosen)), trials["onset"].to_numpy(float)
    pasts = np.zeros((len(trials), causal.N_LAGS))
    for name, run in runs.items():
        own = (trials["recording"] == name).to_numpy()
        if not own.any() or run.store.band[0] >= settings.band[1]:
            continue
        own = own & ~touched(onsets_s - causal.PAST_S, causal.PAST_S, run.unusable(weights))
        applied = high_pass(run.store.band[0], run.sfreq)
        for start_s, [signal] in run.continuous(weights):
            times_s = onsets_s - start_s
            if (
                held := own & (times_s >= causal.PAST_S) & (times_s * run.sfreq < len(signal))
            ).any():
                pasts[held] = causal.past(signal, run.sfreq, applied, times_s[held])
    found, stages = np.full(len(trials), np.nan, complex), trials["stage"].fillna("").to_numpy()
    alive = pasts.std(axis=1) > 0
    for stage in set(stages[alive]):
        alike = alive & (stages == stage)
        found[alike] = causal.analytic_at_end(pasts[alike], settings.band)
    return found


def split_by_phase(
    trials: Sequence[Trial], phases_rad: np.ndarray, conditions: Sequence[Condition]
) -> None:
    """Give each trial to the condition whose range holds its phase, or drop it."""
    sharing = {one.name: one.sharing(conditions) for one in conditions if one.phase}
    for trial, phase_deg in zip(trials, np.degrees(phases_rad), strict=True):
        if trial.condition in sharing:
            fitting = [
                c for c in sharing[trial.condition] if c.phase and in_range(phase_deg, c.phase)
            ]
            if fitting:
                trial.condition = fitting[0].name
            else:
                trial.reason = trial.reason or (NO_PHASE if np.isnan(phase_deg) else OTHER_PHASE)
