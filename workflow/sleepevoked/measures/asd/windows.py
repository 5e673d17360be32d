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
class Timing:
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
        """For each window `on` or `off`, or else why it is neither."""
        others = [s for name, spans in self.blocks.items() if name != condition for s in spans]
        own, length_s = self.blocks[condition], self.length_s
        cases = {
            "other_session": np.full(len(onsets), condition in self.elsewhere),
            "other_stimulus": overlap_s(onsets, length_s, others + self.unlisted) > SLACK_S,
            "on": covered(onsets, length_s, own),
            "partly_stimulated": overlap_s(onsets, length_s, own) > SLACK_S,
        }
        return np.select(list(cases.values()), list(cases), "off")

    def since_onset(self, condition: str, min_block_s: float, spoiled: list[Span]) -> pd.DataFrame:
        """Windows that count from the start of each block, and are as sound as the scored ones."""
        blocks = [b for b in self.blocks[condition] if b[1] - b[0] >= min_block_s - SLACK_S]
        pairs = [(a, at) for a, b in blocks for at in tile([(a, b + SLACK_S)], self.length_s)]
        onset, start = np.array(pairs, dtype=float).reshape(-1, 2).T
        sound = np.array([self.run.holds(at, at + self.length_s) for at in start], dtype=bool)
        sound &= covered(start, self.length_s, self.in_a_state)
        sound &= ~touched(start, self.length_s, self.left_out + spoiled)
        sound &= self.stimulation(start, condition) == "on"
        time = np.round(start - onset + self.length_s / 2, 6)
        rows = pd.DataFrame({"onset": onset, "start": start, "time": time})
        return rows[sound].assign(**identity(self.run), condition=condition)


def timing(
    run: CleanRun,
    timeline: Timeline,
    rule: StateRule,
    names: list[str],
    conditions: list[str],
    length_s: float,
    unusable: list[Span],
) -> Timing:
    """`names` are the states that `rule` makes, and `conditions` those that are measured."""
    found = scored_windows(timeline, rule, names, length_s)
    windows = pd.DataFrame(found, columns=Window._fields).astype({"onset": float})
    stateless, marked_bad = windows["state"].isna(), list(timeline.marked_bad)
    reasons = {
        UNSCORED: stateless & (windows["stage"] == UNSCORED),
        "no_state": stateless,
        "marked_bad": touched(windows["onset"].to_numpy(), length_s, marked_bad),
        FAILED_ELECTRODE: touched(windows["onset"].to_numpy(), length_s, unusable),
    }
    reason = np.select(list(reasons.values()), list(reasons), "")
    return Timing(
        run,
        length_s,
        windows.assign(**identity(run), reason=reason),
        [span for name in names for span in timeline.in_state(rule, name)],
        marked_bad + unusable,
        {name: timeline.stimulated(name) for name in conditions},
        intersection(timeline.stimulated(UNLISTED), timeline.recorded),
        list(timeline.other_sessions_conditions),
    )


def frequencies_of(who: str, conditions: list[Condition], every: pd.DataFrame) -> dict[str, float]:
    """The one frequency of each condition, at which windows without stimulation are read too."""
    frequencies = {}
    for condition in conditions:
        trials = every[every["condition"] == condition.name]
        if not (trials["duration"] > 0).all() or trials["onset"].isna().any():
            raise InputError(
                who,
                f"an event of '{condition.name}' has no onset or no duration, so stimulated time "
                "would count as unstimulated",
                "Give both in events.tsv, or set `stimulus_duration` in seconds.",
            )
        stated = sorted(trials["frequency"].unique())
        if len(stated) > 1 or np.isnan(stated).any():
            raise InputError(
                who,
                f"`asd` needs one frequency for '{condition.name}', and its events state "
                f"{listing('none' if np.isnan(hz) else f'{hz:g} Hz' for hz in stated)}",
                "Give the condition a `frequency`, or make a condition for each.",
            )
        if stated:
            frequencies[condition.name] = float(stated[0])
        elif isinstance(condition.frequency, float):
            frequencies[condition.name] = condition.frequency
    return frequencies
