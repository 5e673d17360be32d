"""Keep only trials that belong to a long unbroken series in one state."""

from collections.abc import Sequence
from itertools import groupby

from sleepevoked.design.trials.table import Trial

NOT_CONSECUTIVE = "too_few_consecutive"


def drop_short_streaks(trials: Sequence[Trial], min_consecutive: int) -> None:
    """Drop the trials of each series with fewer than `min_consecutive` onsets.

    `trials` are in order of onset within each recording, and of any condition. The length of a
    series says how stable the state was, so a trial that is dropped for another reason still
    counts. A stimulus in another state, or in none, ends the series.
    """
    stimuli = [trial for trial in trials if trial.reason not in ("no_onset", "duplicate")]
    for _, same_state in groupby(stimuli, key=lambda trial: (trial.recording, trial.state)):
        streak = list(same_state)
        if len({trial.onset for trial in streak}) < min_consecutive:
            for trial in streak:
                trial.reason = trial.reason or NOT_CONSECUTIVE
