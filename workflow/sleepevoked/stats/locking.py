"""The leading tests of a response at one frequency, from the values of `dsp.locking`."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from sleepevoked.jobs.results import Results
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.contrasts import comparisons
from sleepevoked.stats.difference_power import ENDING, difference_parts
from sleepevoked.stats.leading import against_zero, between_states, only_above_zero
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, by_participant, skew_proof_test, with_sides

_SAME_HZ = 0.01
_NO_BASELINE = "it needs a baseline that holds two cycles of the frequency"
_LIMITS = {
    "added_power": (
        "Whatever the stimulus does to ongoing activity at this frequency, such as blocking alpha, "
        "is part of this value."
    ),
    "ppc_equal_noise": (
        "The noise is taken from the baseline, so a stimulus that blocks alpha moves this value "
        "without any change in locking. A smaller response lowers it too."
    ),
}


def locking_tests(results: Results, table: str, by: Sequence[str] = ()) -> Iterator[Outcome]:
    """Between states, the phase-locked power is primary. The added power, which is far noisier,
    is primary too for a condition that has no phase-locked response in any state."""
    value = f"{table}.locked_power"
    yield from between_states(results, f"{table}_locked_power", value, by)
    present = list(against_zero(results, f"{table}_response_locked_power", value, by))
    yield from present
    locked = {t.condition for t in present if (t.harmonic or 1) == 1 and t.p < results.alpha}
    added, consistency = f"{table}.added_power", f"{table}.ppc_equal_noise"
    tests = [
        *against_zero(results, f"{table}_response_added_power", added, by),
        *between_states(results, f"{table}_added_power", added, by),
        *between_states(results, f"{table}_ppc_equal_noise", consistency, by),
    ]
    rows = results.table(table)
    lacking = len(rows) and rows["added_power"].isna().all()
    for test in tests:
        caution = _LIMITS[test.measure] if test.p < results.alpha else None
        test = replace(test, caution=caution, reason=_NO_BASELINE if lacking else test.reason)
        yield replace(test, primary=False) if test.condition in locked else test
    yield from between_states(results, f"{table}_background", f"{table}.background", by)
    yield from difference_tests(results, table, locked, 1 if "harmonic" in by else None)


def difference_tests(
    results: Results, table: str, locked: set[str | None], harmonic: int | None
) -> Iterator[Outcome]:
    """For each contrast of two conditions at one frequency, whether their responses differ.

    These take the place of the difference of phase-locked powers and, if either condition is
    among those with a `locked` signal, of the difference of added powers.
    """
    if not results.contrasts:
        return
    trials, settings = results.every_trial([table])[0], results.section(StatsSettings)
    if f"{table}_amplitude" not in trials:
        return
    question = Question(table + ENDING, ENDING[1:], None, harmonic, "µV²")
    question = replace(question, trial_value=f"{table}_amplitude")
    for contrast in results.contrasts:
        rows = trials.assign(value=difference_parts(trials, table, *contrast.conditions))
        rows = rows[rows["kept"] & rows["condition"].isin(contrast.conditions)]
        spread_hz = rows.groupby("participant_id")["frequency"].agg(np.ptp)
        if (spread_hz > _SAME_HZ).any():
            continue
        means = rows.groupby(["participant_id", "state", "condition"], as_index=False)[
            "value"
        ].mean()
        cells: dict[tuple[str, str], pd.Series] = {}
        for condition in contrast.conditions:
            of_condition = means[means["condition"] == condition]
            wide = by_participant(of_condition, "value", results.participants, results.states)
            cells |= {(state, condition): wide[state] for state in results.states}
        replaced = [f"{table}_locked_power"]
        if locked.intersection(contrast.conditions):
            replaced.append(f"{table}_added_power")
        for one in comparisons(contrast, results.states, cells):
            test = skew_proof_test(question, one.differences, one.first, one.second, settings)
            test = only_above_zero(test) if one.state else with_sides(test, *one.sides)
            yield one.label(replace(test, replaces=tuple(replaced)))
