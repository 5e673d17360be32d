"""A sham has no frequency of its own, and is read at that of the stimulus it is contrasted with."""

from collections.abc import Mapping, Sequence
from math import isnan

from sleepevoked.design.trials.alpha_frequency import NO_ALPHA_PEAK
from sleepevoked.design.trials.table import Trial
from sleepevoked.errors import InputError, listing
from sleepevoked.settings.design import Condition


def lend_frequencies(
    trials: Sequence[Trial],
    conditions: Sequence[Condition],
    contrasted_with: Mapping[str, Sequence[str]],
    source: str,
) -> None:
    """Fill in the frequencies that one participant's trials lack.

    `contrasted_with` gives, for a condition's name, those of the conditions it is compared with.
    """
    stated = {(trial.condition, trial.frequency) for trial in trials if trial.frequency > 0}
    stated |= {(c.name, c.frequency) for c in conditions if isinstance(c.frequency, float)}
    for name, others in contrasted_with.items():
        lacking = [t for t in trials if t.condition == name and isnan(t.frequency)]
        frequencies_hz = sorted({hz for condition, hz in stated if condition in others})
        if lacking and len(frequencies_hz) > 1:
            raise InputError(
                source,
                f"'{name}' has no frequency, and is contrasted with {listing(others)} at "
                f"{listing(f'{hz:g} Hz' for hz in frequencies_hz)}, but can be read at only one",
                "Give each frequency an analysis of its own, or a sham condition of its own.",
            )
        no_peak = any(t.reason == NO_ALPHA_PEAK for t in trials if t.condition in others)
        for trial in lacking:
            if frequencies_hz:
                trial.frequency = frequencies_hz[0]
            elif no_peak:
                trial.reason = trial.reason or NO_ALPHA_PEAK
