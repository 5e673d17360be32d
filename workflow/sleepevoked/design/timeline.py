"""The time that a recording spends in a state, with or without stimulation."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from sleepevoked.design.trials.table import StateRule, state_of
from sleepevoked.dsp.spans import Span, intersection, union, without
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.settings.design import by_stage

if TYPE_CHECKING:
    import pandas as pd


def state_spans(
    run: CleanRun, hypnogram: Hypnogram | None, states: StateRule, state: str
) -> list[Span]:
    """Where `run` has signal and is in `state`. No span crosses a gap.

    To ask for stages whatever the analysis's states, pass `{"name": ["N2", "N3"]}, "name"`.
    """
    if isinstance(states, str) or not by_stage(states):
        return run.spans() if state_of(states, None, run.session) == state else []
    if hypnogram is None:
        return []
    return _within(run.spans(), hypnogram.spans(states[state]))


def stimulus_spans(
    run: CleanRun, trials: pd.DataFrame, margin_s: tuple[float, float] = (0.0, 0.0)
) -> list[Span]:
    """When a stimulus is on in `run`, from every row of `trials`, whether it is kept or not.

    `margin_s` widens each stimulus before its onset and after its end. One without a duration
    counts as an instant.
    """
    rows = trials[(trials["recording"] == run.name) & trials["onset"].notna()]
    onset = rows["onset"].to_numpy(dtype=float)
    end = onset + np.nan_to_num(rows["duration"].to_numpy(dtype=float))
    return union(zip((onset - margin_s[0]).tolist(), (end + margin_s[1]).tolist(), strict=True))


def stimulated(spans: list[Span], run: CleanRun, trials: pd.DataFrame) -> list[Span]:
    """The parts of `spans` during which a stimulus is on."""
    return _within(spans, stimulus_spans(run, trials))


def unstimulated(
    spans: list[Span],
    run: CleanRun,
    trials: pd.DataFrame,
    margin_s: tuple[float, float] = (0.0, 0.0),
) -> list[Span]:
    """The parts of `spans` that are clear of every stimulus by `margin_s` (before, after)."""
    return _within(spans, without([(-np.inf, np.inf)], stimulus_spans(run, trials, margin_s)))


def _within(spans: list[Span], allowed: list[Span]) -> list[Span]:
    # One at a time: spans that touch are on either side of a break, and must stay apart.
    return [part for span in spans for part in intersection([span], allowed)]
