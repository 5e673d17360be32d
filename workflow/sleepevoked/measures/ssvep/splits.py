"""Divide one state's trials into parts: by order, by stage, or before and after sleep."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from sleepevoked.measures.ssvep.settings import Split
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.stages import STAGES

_ASLEEP = ["N2", "N3", "REM"]  # a doze in N1 neither ends the evening nor delays the morning
Moment = tuple[int, float]  # a recording's place in its session, and seconds from its start


def part_names(split: Split) -> list[str]:
    """Every part that a split can have, in order."""
    words = {"halves": ("early", "late"), "sleep": ("evening", "morning")}.get(split.by)
    return [f"{word} {split.state}" for word in words] if words else list(STAGES)


def trial_parts(
    split: Split,
    trials: pd.DataFrame,
    hypnograms: Mapping[str, Hypnogram | None],
    sessions: Mapping[str, str | None],
) -> pd.Series:
    """The part of each kept trial of the state that is in one, indexed like `trials`.

    `halves` gives the earlier half any odd trial. `sleep` has the trials before the first N2, N3
    or REM and those after the last, and leaves out those between. Both mappings are by recording,
    in the order of recording. Each session is divided by itself.
    """
    in_state = trials[trials["kept"] & (trials["state"] == split.state)]
    if split.by == "stages":
        return in_state.loc[in_state["stage"].isin(STAGES), "stage"]
    first, second = part_names(split)
    parts: dict[int, str] = {}
    for session in dict.fromkeys(sessions.values()):
        recordings = [name for name in sessions if sessions[name] == session]
        in_order = _in_order(in_state, recordings)
        if split.by == "halves":
            n_first = np.ceil(len(in_order) / 2)
            for position, (_, index) in enumerate(in_order):
                parts[index] = first if position < n_first else second
        elif sleep_period := _sleep_period([hypnograms[name] for name in recordings]):
            sleep_onset, final_awakening = sleep_period
            parts |= {index: first for moment, index in in_order if moment < sleep_onset}
            parts |= {index: second for moment, index in in_order if moment >= final_awakening}
    return pd.Series(parts, dtype="str")


def _in_order(trials: pd.DataFrame, recordings: list[str]) -> list[tuple[Moment, int]]:
    """The moment and the index of each trial of these recordings, in order of time."""
    rows = trials[trials["recording"].isin(recordings)]
    moments = zip(map(recordings.index, rows["recording"]), rows["onset"], strict=True)
    return sorted(zip(moments, rows.index, strict=True))


def _sleep_period(hypnograms: list[Hypnogram | None]) -> tuple[Moment, Moment] | None:
    """The start of a session's first N2, N3 or REM and the end of its last; None without any."""
    edges = [
        (place, edge_s)
        for place, hypnogram in enumerate(hypnograms)
        if hypnogram is not None
        for span in hypnogram.spans(_ASLEEP)
        for edge_s in span
    ]
    return (min(edges), max(edges)) if edges else None
