"""How a participant's failing electrodes fall among the states."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.timeline import Timeline
from sleepevoked.design.trials.table import StateRule
from sleepevoked.dsp.spans import Span, intersection, touched
from sleepevoked.electrodes.failing import CANCELLED

_INSTANT_S = 0.01  # the length given to a stimulus that has none, so that it can overlap a fault


def fault_shares(
    faults: pd.DataFrame,
    trials: pd.DataFrame,
    timelines: Mapping[str, Timeline],
    rule: StateRule,
    states: Sequence[str],
) -> Iterator[dict[str, Any]]:
    """The rows of `faults_states`: how much of each state an electrode's faults cover.

    That is the percentage of the state's time, and of its stimuli, kept or not. A fault that falls
    mostly in one state could pass for an effect of that state. One that cancels does not count.
    """
    faults = faults[faults["recording"].isin(list(timelines)) & (faults["status"] != CANCELLED)]
    for state in states:
        spans = {name: timeline.in_state(rule, state) for name, timeline in timelines.items()}
        stimuli = trials[trials["state"] == state]
        if not (total_s := sum(map(_length_s, spans.values()))):
            continue
        for channel, channel_faults in faults.groupby("channel", sort=False):
            n_affected, affected_s = 0, 0.0
            for name, rows in channel_faults.groupby("recording"):
                failing = list(zip(rows["onset"], rows["onset"] + rows["duration"], strict=True))
                in_recording = stimuli[stimuli["recording"] == name]
                lengths_s = np.fmax(in_recording["duration"].to_numpy(float), _INSTANT_S)
                n_affected += touched(
                    in_recording["onset"].to_numpy(float), lengths_s, failing
                ).sum()
                affected_s += _length_s(intersection(spans[name], failing))
            yield {
                "state": state,
                "channel": channel,
                "time_percent": 100 * affected_s / total_s,
                "stimuli_percent": 100 * n_affected / len(stimuli) if len(stimuli) else np.nan,
            }


def _length_s(spans: Sequence[Span]) -> float:
    return sum(stop - start for start, stop in spans)
