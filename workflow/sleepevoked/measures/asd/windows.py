"""Which windows a recording has, and what was going on in each."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from sleepevoked.design.timeline import UNLISTED, Timeline
from sleepevoked.design.trials.table import FAILED_ELECTRODE, StateRule
from sleepevoked.dsp.spans import Span, intersection, overlap_s, tile, touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.errors import InputError, listing
from sleepevoked.jobs.participant import identity
from sleepevoked.measures.asd.scored_windows import (
    SLACK_S,
    Window,
    covered,
    scored_windows,
)
from sleepevoked.settings.design import Condition
from sleepevoked.stages import UNSCORED


@dataclass(frozen=True)
class RecordingWindows:
    """One recording's windows and events."""

    run: CleanRun
    length_s: float
    windows: pd.DataFrame  # the reason is set where timing alone drops a window
    in_a_state: list[Span]
    left_out: list[Span]  # marked as bad, or with a failed electrode
    blocks: dict[str, list[Span]]  # by condition
    unlisted: list[Span]  # stimuli that belong to no condition
    elsewhere: list[str]  # the conditions that are kept to other sessions

    def stimulation(self, onsets: np.ndarray, condition: str) -> np.ndarray:
        """For each window `on` or `off`, or else why it is neither. The first case that fits wins.

        It is `on` if the condition's stimulus lasts throughout, and `off` if it holds no stimulus,
        both give or take 0.1 s.
        """
        others = [
            span for name, spans in self.blocks.items() if name != condition for span in spans
        ]
        blocks, length_s = self.blocks[condition], self.length_s
        cases = {
            "other_session": np.full(len(onsets), condition in self.elsewhere),
            "other_stimulus": overlap_s(onsets, length_s, others + self.unlisted) > SLACK_S,
            "on": covered(onsets, length_s, blocks),
            "partly_stimulated": overlap_s(onsets, length_s, blocks) > SLACK_S,
        }
        return np.select(list(cases.values()), list(cases), "off")

    def since_onset(self, condition: str, min_block_s: float, spoiled: list[Span]) -> pd.DataFrame:
        """Windows that count from the start of each block, and are as sound as the scored ones.

        A row has its block's `onset` and its own `start` in seconds of the recording, and the
        `time` from that onset to its middle. `spoiled` are the spans that hold artefacts.
        """
        block_and_window_starts = [
            (onset_s, start_s)
            for onset_s, stop_s in self.blocks[condition]
            if stop_s - onset_s >= min_block_s - SLACK_S
            for start_s in tile([(onset_s, stop_s + SLACK_S)], self.length_s)
        ]
        onsets_s, starts_s = np.array(block_and_window_starts, dtype=float).reshape(-1, 2).T
        usable = np.array([self.run.holds(at, at + self.length_s) for at in starts_s], dtype=bool)
        usable &= covered(starts_s, self.length_s, self.in_a_state)
        usable &= ~touched(starts_s, self.length_s, self.left_out + spoiled)
        usable &= self.stimulation(starts_s, condition) == "on"
        middles_s = np.round(starts_s - onsets_s + self.length_s / 2, 6)
        rows = pd.DataFrame({"onset": onsets_s, "start": starts_s, "time": middles_s})
        return rows[usable].assign(**identity(self.run), condition=condition)


def recording_windows(
    run: CleanRun,
    timeline: Timeline,
    rule: StateRule,
    states: list[str],
    conditions: list[str],
    length_s: float,
    unusable: list[Span],
) -> RecordingWindows:
    """One recording's windows, each with the first reason, if any, why its timing drops it.

    `states` are those that `rule` makes, and `conditions` those that are measured. `unusable` is
    the time in which an electrode has failed.
    """
    scored = scored_windows(timeline, rule, states, length_s)
    windows = pd.DataFrame(scored, columns=Window._fields).astype({"onset": float})
    stateless, marked_bad = windows["state"].isna(), list(timeline.marked_bad)
    reasons = {
        UNSCORED: stateless & (windows["stage"] == UNSCORED),
        "no_state": stateless,
        "marked_bad": touched(windows["onset"].to_numpy(), length_s, marked_bad),
        FAILED_ELECTRODE: touched(windows["onset"].to_numpy(), length_s, unusable),
    }
    reason = np.select(list(reasons.values()), list(reasons), "")
    return RecordingWindows(
        run=run,
        length_s=length_s,
        windows=windows.assign(**identity(run), reason=reason),
        in_a_state=[span for state in states for span in timeline.in_state(rule, state)],
        left_out=marked_bad + unusable,
        blocks={name: timeline.stimulated(name) for name in conditions},
        unlisted=intersection(timeline.stimulated(UNLISTED), timeline.recorded),
        elsewhere=list(timeline.other_sessions_conditions),
    )


def frequencies_of(
    who: str, conditions: list[Condition], all_trials: pd.DataFrame
) -> dict[str, float]:
    """The one frequency of each condition, at which windows without stimulation are read too."""
    frequencies = {}
    for condition in conditions:
        trials = all_trials[all_trials["condition"] == condition.name]
        if not (trials["duration"] > 0).all() or trials["onset"].isna().any():
            raise InputError(
                who,
                f"an event of '{condition.name}' has no onset or no duration, so stimulated time "
                "would count as unstimulated",
                "Give both in events.tsv, or set `stimulus_duration` in seconds.",
            )
        stated_hz = sorted(trials["frequency"].unique())
        if len(stated_hz) > 1 or np.isnan(stated_hz).any():
            raise InputError(
                who,
                f"`asd` needs one frequency for '{condition.name}', and its events state "
                f"{listing('none' if np.isnan(hz) else f'{hz:g} Hz' for hz in stated_hz)}",
                "Give the condition a `frequency`, or make a condition for each.",
            )
        if stated_hz:
            frequencies[condition.name] = float(stated_hz[0])
        elif isinstance(condition.frequency, float):
            frequencies[condition.name] = condition.frequency
    return frequencies
