"""How a participant's failing electrodes fall among the states."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.timeline import Timeline
from sleepevoked.design.trials.table import StateRule
from sleepevoked.dsp.spans import Span, intersection, touched
from sleepevoked.electrodes.failing import CANCELLED


def fault_shares(
    faults: pd.DataFrame,
    trials: pd.DataFrame,
    timelines: Mapping[str, Timeline],
    rule: StateRule,
    states: Sequence[str],
) -> Iterator[dict[str, Any]]:
    """The rows of `faults_states`, from those of `faults`. A fault that cancels is no part."""
    faults = faults[faults["recording"].isin(list(timelines)) & (faults["status"] != CANCELLED)]
    for state in states:
        spans = {name: timeline.in_state(rule, state) for name, timeline in timelines.items()}
        stimuli = trials[trials["state"] == state]
        if not (total_s := sum(map(_length_s, spans.values()))):
            continue
        for channel, own in faults.groupby("channel", sort=False):
            n_hit, hit_s = 0, 0.0
            for name, rows in own.groupby("recording"):
                failing = list(zip(rows["onset"], rows["onset"] + rows["duration"], strict=True))
                here = stimuli[stimuli["recording"] == name]
                lengths_s = np.fmax(here["duration"].to_numpy(float), 0.01)
                n_hit += touched(here["onset"].to_numpy(float), lengths_s, failing).sum()
                hit_s += _length_s(intersection(spans[name], failing))
            yield {
                "state": state,
                "channel": channel,
                "time_percent": 100 * hit_s / total_s,
                "stimuli_percent": 100 * n_hit / len(stimuli) if len(stimuli) else np.nan,
            }


def _length_s(spans: Sequence[Span]) -> float:
    return sum(stop - start for start, stop in spans)
