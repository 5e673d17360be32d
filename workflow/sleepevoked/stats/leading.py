"""Tests of a value that each participant has in each state and condition.

A value is `table.column`. `by` are the further columns that tell its tests apart, such as
`harmonic` or `band`; rows that differ in anything else are averaged.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import product
from math import isnan, nan
from statistics import fmean
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.catalog import parts, table_spec
from sleepevoked.design.comparisons import each_alone
from sleepevoked.design.trials.values import harmonic_ending
from sleepevoked.jobs.results import Results
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, skew_proof_test, with_sides


def cells(
    results: Results, family: str, value: str, by: Sequence[str] = ()
) -> Iterator[tuple[Question, dict[str, pd.DataFrame]]]:
    """Each cell, by state, as participants × conditions with NaN where one is missing.

    The question's measure is the column, after the cell's labels: `theta_power`.
    """
    name, _, column = value.partition(".")
    table, unit = results.table(name), results.unit(name, column)
    if not unit and "unit" in table:
        unit = next(iter(table["unit"].dropna()), None)
    found: dict[tuple[Any, ...], dict[tuple[str, ...], list[float]]] = {}
    columns = (table[c].tolist() for c in (column, "participant_id", "state", "condition", *by))
    for number, who, state, condition, *key in zip(*columns, strict=True):
        own = found.setdefault(tuple(key), {}).setdefault((who, state, condition), [])
        if not isnan(number):
            own.append(number)
    people, conditions = pd.Index(results.participants), pd.Index(results.conditions)
    for cell, numbers in (found or {(): {}}).items():
        labels = dict(zip(by, cell, strict=False))
        harmonic = labels.pop("harmonic", None)
        measure = "_".join([*map(str, labels.values()), column])
        wanted = product(results.participants, results.states, results.conditions)
        grid = np.array([fmean(numbers.get(place) or [nan]) for place in wanted])
        by_state = grid.reshape(len(people), len(results.states), -1).swapaxes(0, 1)
        frames = (pd.DataFrame(own, people, conditions) for own in by_state)
        if trial_value := parts()[table_spec(name).part].trial_column(value, labels):
            trial_value += harmonic_ending(harmonic)
        question = Question(family, measure, harmonic=harmonic, unit=unit, trial_value=trial_value)
        yield question, dict(zip(results.states, frames, strict=True))


def between_states(
    results: Results,
    family: str,
    value: str,
    by: Sequence[str] = (),
    pooled: bool = False,
    test: Callable[..., Outcome] = skew_proof_test,
) -> Iterator[Outcome]:
    """Each pair of states in each cell: for each condition, or `pooled` as `by_pool` allows."""
    settings = results.section(StatsSettings)
    for question, wide in cells(results, family, value, by):
        for first, second in results.state_pairs:
            # A condition that one state lacks must not enter the other.
            both = wide[first].notna() & wide[second].notna()
            sides = (
                by_pool(results, question, wide[s].where(both), pooled) for s in (first, second)
            )
            for (asked, one), (_, other) in zip(*sides, strict=True):
                yield with_sides(test(asked, one - other, first, second, settings), one, other)


def against_zero(
    results: Results,
    family: str,
    value: str,
    by: Sequence[str] = (),
    pooled: bool = False,
    positive: bool = True,
) -> Iterator[Outcome]:
    """Is there a response? These tests are primary only where there are no states to compare.

    A `positive` value, such as a power, has no finding below zero.
    """
    settings, leads = results.section(StatsSettings), len(results.states) == 1
    for question, wide in cells(results, family, value, by):
        for state in results.states:
            for asked, values in by_pool(results, question, wide[state], pooled):
                test = with_sides(skew_proof_test(asked, values, state, "zero", settings), values)
                test = only_above_zero(test) if positive else test
                yield replace(test, state=state, primary=leads)


def only_above_zero(test: Outcome) -> Outcome:
    return replace(test, p=1.0 if test.estimate <= 0 else test.p, positive=True)


def by_pool(
    results: Results, question: Question, wide: pd.DataFrame, pooled: bool = True
) -> Iterator[tuple[Question, pd.Series]]:
    """From participants × conditions, the mean over each set of conditions that may be pooled."""
    for name, conditions in results.pools if pooled else each_alone(results.conditions):
        yield replace(question, condition=name), wide[conditions].mean(axis=1)
