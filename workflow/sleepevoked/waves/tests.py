"""Group tests of waves that a `Search` found. `name` begins their tables and families."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import nan

import pandas as pd

from sleepevoked.jobs.results import Results
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.leading import against_zero, between_states, cells
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, between_levels, by_participant, with_sides

PROPERTIES = ("density", "amplitude", "duration", "frequency")
_LEVEL = "unstimulated level"


def against_matched(results: Results, table: str, by: Sequence[str] = ()) -> Iterator[Outcome]:
    """Without a response the excess is zero on any background, so these are primary in every
    state, for waves after the onset."""
    matched = {
        question.measure.removesuffix("matched"): wide
        for question, wide in cells(results, table, f"{table}.matched", by)
    }
    for test in against_zero(results, table, f"{table}.excess", by, positive=False):
        rows = results.table(table, state=test.state, condition=test.condition)
        test = replace(test, second=_LEVEL, effect=f"{test.first} vs {_LEVEL}", primary=True)
        if len(rows) and rows["matched"].isna().all():
            test = replace(test, reason="too few stimuli have a long enough pause nearby")
        elif len(rows) and not rows["excess"].any() and not rows["matched"].any():
            # It would weigh on the correction, as in wake, where a detector may find nothing.
            test = replace(test, p=nan, reason="no wave lies in any window")
        if by and "offset" in test.measure:
            test = replace(test, primary=False)
        level = matched[test.measure.removesuffix("excess")][str(test.state)][test.condition]
        yield with_sides(test, level + test.values["difference"], level)


def wave_tests(results: Results, name: str) -> Iterator[Outcome]:
    settings, stages = results.section(StatsSettings), results.table(f"{name}_stages")
    for test in against_matched(results, f"{name}_probability"):
        yield replace(test, measure="probability")
    yield from between_states(results, f"{name}_probability_states", f"{name}_probability.excess")
    for value in PROPERTIES if len(results.states) > 1 else ():
        question = Question(f"{name}_states", value, unit=results.unit(f"{name}_stages", value))
        means = pooled(stages, value, "state")
        wide = by_participant(means, value, results.participants, results.states)
        yield from between_levels(question, wide, settings)


def pooled(stages: pd.DataFrame, value: str, by: str) -> pd.DataFrame:
    """A column of the table of stages, over all of a participant's time at each level of `by`."""
    weight = stages["minutes" if value == "density" else "n_waves"].astype(float)
    sums = stages.assign(weight=weight, **{value: stages[value] * weight})
    sums = sums.groupby(["participant_id", by], as_index=False)[[value, "weight"]].sum()
    return sums.assign(**{value: sums[value] / sums["weight"]})
