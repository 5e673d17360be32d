"""Tests between groups of participants: in each state, and of each change between states."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from sleepevoked.catalog import parts, table_spec
from sleepevoked.design.comparisons import pairs
from sleepevoked.jobs.results import Results
from sleepevoked.measures.groups.settings import GroupSettings
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question
from sleepevoked.stats.unpaired import unpaired_test

_NOISY = "Groups that differ only in their background or their number of trials can differ in this."


def tests(results: Results) -> Iterator[Outcome]:
    table, settings = results.table("groups"), results.section(StatsSettings)
    groups = membership(results, table)
    names = sorted(groups.dropna().unique())
    if len(names) < 2:
        column = results.section(GroupSettings).column
        reason = f"'{column}' in participants.tsv does not give two groups"
        reason = reason if len(table) else "no measure has a value to compare"
        yield Outcome("groups", "groups", None, "permutation", "between groups", 0, reason=reason)
        return
    noisy = {
        f"groups_{name}_{column}"
        for name, column in set(zip(table["table"], table["measure"], strict=True))
        if parts()[table_spec(name).part].is_noisy(f"{name}.{column}")
    }
    listed = results.section(GroupSettings).values
    usual = [value for part in parts().values() for value in part.response]
    responses = {f"groups_{value.replace('.', '_')}" for value in listed or usual} - noisy
    for question, cell, wide in cells(results, table):
        contrasts = [(question, s, ", ".join(filter(None, (s, cell))), wide[s]) for s in wide]
        change = replace(
            question, family=f"{question.family}_change", measure=f"{question.measure}_change"
        )
        for a, b in pairs(wide):
            where = ", ".join(filter(None, (f"{a} minus {b}", cell)))
            contrasts.append((change, "", where, wide[a] - wide[b]))
        for asked, state, where, values in contrasts:
            for pair in pairs(names):
                first, second = (values[groups == name].rename(name) for name in pair)
                outcome = unpaired_test(asked, first, second, settings)
                absent = groups.isna() | (groups.isin(pair) & values.isna())
                yield replace(
                    outcome,
                    effect=f"{outcome.effect}, {where}" if where else outcome.effect,
                    left_out=", ".join(groups.index[absent]) or None,
                    state=state or None,
                    primary=question.family in responses,
                    caution=_NOISY if question.family in noisy else None,
                )


def membership(results: Results, table: pd.DataFrame) -> pd.Series:
    """Each participant's group, or NaN."""
    return table.groupby("participant_id")["group"].first().reindex(results.participants)


def cells(results: Results, table: pd.DataFrame) -> Iterator[tuple[Question, str, pd.DataFrame]]:
    """Each value and cell as participants × states. A table without states has the column ""."""
    keys = ["table", "measure", "unit", "condition", "harmonic", "cell"]
    for key, rows in table.groupby(keys, dropna=False, sort=False):
        name, measure, unit, condition, harmonic, cell = map(_or_none, key)
        rows = rows.assign(state=rows["state"].fillna(""))
        wide = rows.pivot(index="participant_id", columns="state", values="value")
        states = [state for state in (*results.states, "") if state in wide]
        if rows["value"].notna().any():
            question = Question(f"groups_{name}_{measure}", measure, condition, harmonic, unit)
            yield question, cell or "", wide.reindex(index=results.participants, columns=states)


def _or_none(value: Any) -> Any:
    return None if pd.isna(value) else value
