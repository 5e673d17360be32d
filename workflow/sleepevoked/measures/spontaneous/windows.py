"""The windows between stimuli that hold no artefact."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sleepevoked.design.timeline import Timeline
from sleepevoked.design.trials.rejection import Screen, artefacts
from sleepevoked.design.trials.table import StateRule, state_of
from sleepevoked.dsp.spans import Span, tile, touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.measures.spontaneous.settings import SpontaneousSettings
from sleepevoked.settings.design import by_stage
from sleepevoked.stages import STAGES

_REJECT_Z = 4.0  # robust standard deviations that make a window an outlier within its stage
Period = tuple[str | None, str | None]  # state and stage


def clean_windows(
    runs: dict[str, CleanRun],
    timelines: dict[str, Timeline],
    states: StateRule,
    weights: np.ndarray,
    settings: SpontaneousSettings,
) -> dict[Period, np.ndarray]:
    """Cut the unstimulated EEG into windows, and reject those with artefacts.

    Windows of `window` (3 s) lie side by side wherever no stimulus is on or ended less than
    `margin` (1 s) ago. None crosses a gap or a change of stage, overlaps time that is marked as
    bad, or has an unusable electrode.

    Returns
    -------
    For each period that has any, (n_windows, n_rows, n_times) µV. The rows are those of `weights`:
    the ROI, and then `channel`.
    """
    by_period: dict[Period, list[np.ndarray]] = {}
    for name, run in runs.items():
        n_samples = round(settings.window * run.sfreq)
        for period, spans in _periods(timelines[name], states):
            spans = timelines[name].unstimulated(spans, settings.margin)
            # Power has no phase, so windows start on a sample and need no interpolation.
            starts_s = np.round(tile(spans, settings.window) * run.sfreq) / run.sfreq
            starts_s = starts_s[~touched(starts_s, settings.window, run.unusable(weights))]
            by_period.setdefault(period, []).extend(run.windows(starts_s, n_samples, weights))
    clean = {
        (state, stage): _without_artefacts(np.array(windows), stage, run.sfreq)
        for (state, stage), windows in by_period.items()
        if windows
    }
    return {period: windows for period, windows in clean.items() if len(windows)}


def _periods(timeline: Timeline, states: StateRule) -> Iterator[tuple[Period, list[Span]]]:
    """Each stage if states are made of stages, or else the session's state; and when it is."""
    if by_stage(states):
        for stage in STAGES:
            yield (state_of(states, stage, timeline.session), stage), timeline.in_stages([stage])
    elif (state := state_of(states, None, timeline.session)) is not None:
        yield (state, None), timeline.in_state(states, state)


def _without_artefacts(windows: np.ndarray, stage: str | None, sfreq: float) -> np.ndarray:
    """Without dropouts and artefacts, by the rules for trials."""
    windows = windows[windows[:, 0].var(axis=1) > 0]
    if not len(windows):
        return windows
    screen = Screen.learn(windows, sfreq, near_eyes=np.zeros(windows.shape[1], dtype=bool))
    signs = [screen.signs(window - window.mean(axis=1, keepdims=True)) for window in windows]
    rows = pd.DataFrame({"state": "", "stage": [stage] * len(windows)})
    return np.asarray(windows[~artefacts(rows, signs, _REJECT_Z)])
