"""Stimuli that are no trials: long blocks, which a measure cuts into windows of its own."""

from collections.abc import Mapping, Sequence

import numpy as np

from sleepevoked.design.trials.table import StateRule, Trial, state_of
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.scoring.hypnogram import Hypnogram


def in_use(
    blocks: Sequence[Trial],
    runs: Mapping[str, CleanRun],
    hypnograms: Mapping[str, Hypnogram | None],
    states: StateRule,
    window: tuple[float, float],
) -> np.ndarray:
    """Whether each reaches into a state. Its epoch must exist, since kept stimuli are exported."""

    def used(block: Trial) -> bool:
        start_s, hypnogram = block.onset, hypnograms[block.recording]
        readable = runs[block.recording].holds(start_s + window[0], start_s + window[1])
        if block.reason in ("no_onset", "duplicate") or not readable:
            return False
        if block.state:
            return True
        if hypnogram is None or not block.duration > 0:
            return False
        # It starts in no state, but may reach into one.
        stages = hypnogram.stages_between(start_s, start_s + block.duration)
        return any(state_of(states, stage, block.session) for stage in stages)

    return np.array([used(block) for block in blocks], dtype=bool)
