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
    """Estimate the slow wave's amplitude and phase at each onset, from the 5 s before it.

    The signal is the mean of `phase.channels`, or else of the ROI. Nothing after an onset is used,
    so the response cannot move the estimate; `dsp.causal` has the method. The trials of each stage
    share one autoregressive model.

    Returns
    -------
    (n_trials,) complex, µV: the analytic signal in `phase.band`, whose angle is 0 at the positive
    peak. NaN without 5 s of usable signal before the onset.
    """
    if settings.channels:
        weights = montage.mean_of(montage.roi(settings.channels, "phase.channels"))
    else:
        weights = montage.mean_of(montage.roi(roi, "roi"))
    onsets_s = trials["onset"].to_numpy(float)
    pasts = np.zeros((len(trials), causal.N_LAGS))
    for name, run in runs.items():
        in_run = (trials["recording"] == name).to_numpy()
        high_pass_hz = run.store.band[0]
        if not in_run.any() or high_pass_hz >= settings.band[1]:
            continue
        usable = in_run & ~touched(onsets_s - causal.PAST_S, causal.PAST_S, run.unusable(weights))
        kernel = high_pass(high_pass_hz, run.sfreq)
        for start_s, [signal] in run.continuous(weights):
            times_s = onsets_s - start_s
            in_segment = usable & (times_s >= causal.PAST_S) & (times_s * run.sfreq < len(signal))
            if in_segment.any():
                pasts[in_segment] = causal.past(signal, run.sfreq, kernel, times_s[in_segment])

    analytic = np.full(len(trials), np.nan, complex)
    stages = trials["stage"].fillna("").to_numpy()
    has_signal = pasts.std(axis=1) > 0
    for stage in set(stages[has_signal]):
        in_stage = has_signal & (stages == stage)
        analytic[in_stage] = causal.analytic_at_end(pasts[in_stage], settings.band)
    return analytic


def split_by_phase(
    trials: Sequence[Trial], phases_rad: np.ndarray, conditions: Sequence[Condition]
) -> None:
    """Give each trial to the condition whose range holds its phase, or drop it."""
    sharing = {
        condition.name: condition.sharing(conditions) for condition in conditions if condition.phase
    }
    for trial, phase_deg in zip(trials, np.degrees(phases_rad), strict=True):
        if trial.condition in sharing:
            fitting = [
                c for c in sharing[trial.condition] if c.phase and in_range(phase_deg, c.phase)
            ]
            if fitting:
                trial.condition = fitting[0].name
            else:
                trial.reason = trial.reason or (NO_PHASE if np.isnan(phase_deg) else OTHER_PHASE)
