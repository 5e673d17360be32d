"""Correlations of EEG values with behaviour, on levels and on differences between states."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from sleepevoked.catalog import Part, parts, table_spec
from sleepevoked.design.comparisons import pairs
from sleepevoked.jobs.results import Results
from sleepevoked.measures.behaviour.settings import BehaviourSettings
from sleepevoked.stats.association import Association, Variable, differences, levels
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, by_participant, paired_t

NO_COLUMNS = "participants.tsv, sessions.tsv and phenotype/ hold no usable column of numbers"
_NOISY = (
    "The background can move this value, so a background that goes with behaviour gives this too."
)
_CELL = ["source", "condition", "harmonic", "cell"]


@dataclass(frozen=True)
class EegValue:
    """One cell of one column of a measure's table."""

    source: str
    condition: str | None
    harmonic: int | None
    cell: str | None
    name: str
    unit: str | None
    tested: bool
    control: bool
    values: pd.DataFrame  # participants by states

    @property
    def part(self) -> Part:
        return parts()[table_spec(self.source.partition(".")[0]).part]

    def suits(self, other: "EegValue") -> bool:
        """Whether they are about the same cell, as far as both have one."""
        labels = ((getattr(self, key), getattr(other, key)) for key in _CELL[1:])
        return all(mine is None or theirs is None or mine == theirs for mine, theirs in labels)


def leading(results: Results) -> Iterator[Outcome]:
    """By ranks, whatever the settings: a few people with much noise would lead Pearson's r."""
    variables, _ = behaviour_variables(results)
    for value in eeg_values(results):
        if value.source in value.part.response:
            for association in associations(
                results, value, [], variables, {}, "behaviour_response"
            ):
                yield from association.outcomes("spearman", robust=True)


def tests(results: Results) -> Iterator[Outcome]:
    yield from leading(results)
    method = results.section(BehaviourSettings).method
    variables, controls = behaviour_variables(results)
    values = eeg_values(results)
    if not (variables and values):
        reason = "no participant has the EEG values" if variables else NO_COLUMNS
        about = ("behaviour_levels", "behaviour", None, method, "EEG with behaviour", 0)
        yield Outcome(*about, reason=reason)
    for value in (value for value in values if value.tested):
        caution = _NOISY if value.part.is_noisy(value.source) else None
        for association in associations(results, value, values, variables, controls):
            yield from (replace(test, caution=caution) for test in association.outcomes(method))
    units = behaviour_units(results)
    for name, wide in variables.items():
        question = Question("behaviour_states", name, unit=units[name])
        for first, second in pairs(results.states if wide.ndim == 2 else ()):
            yield paired_t(question, wide[first] - wide[second], first, second)


def associations(
    results: Results,
    value: EegValue,
    all_values: list[EegValue],
    variables: dict[str, Variable],
    controls: dict[str, Variable],
    stem: str = "behaviour",
) -> Iterator[Association]:
    """For each variable: each state, then each difference."""
    controls = {v.name: v.values for v in all_values if v.control and v.suits(value)} | controls
    measure = value.source.partition(".")[2]
    for name, variable in variables.items():
        for scope in (*levels(results.states), *differences(results.states)):
            family = f"{stem}_differences" if scope.second else f"{stem}_levels"
            question = Question(family, measure, value.condition, value.harmonic)
            pair = [(value.name, value.values), (name, variable)]
            yield Association.of(question, scope, pair, controls)


def behaviour_variables(results: Results) -> tuple[dict[str, Variable], dict[str, Variable]]:
    """By name, those that are tested and those that are controlled for."""
    listed, table = results.table("behaviour_variables"), results.table("behaviour")

    def variable(name: str) -> Variable:
        rows = table[table["variable"] == name]
        if rows["state"].isna().all():
            return rows.set_index("participant_id")["value"].reindex(results.participants)
        return by_participant(rows, "value", results.participants, results.states)

    tested, controls = (listed.loc[listed[role], "variable"] for role in ("tested", "control"))
    return {name: variable(name) for name in tested}, {name: variable(name) for name in controls}


def behaviour_units(results: Results) -> dict[str, str | None]:
    listed = results.table("behaviour_variables")
    return {row.variable: _or_none(row.unit) for row in listed.itertuples()}


def eeg_values(results: Results) -> list[EegValue]:
    table, found = results.table("behaviour_eeg"), []
    columns = [source.partition(".")[2] for source in table["source"].unique()]
    for keys, rows in table.groupby(_CELL, dropna=False, sort=False):
        source, condition, harmonic, cell = map(_or_none, keys)
        column, first = source.partition(".")[2], rows.iloc[0]
        name = " ".join(filter(None, (cell, column if columns.count(column) == 1 else source)))
        wide = by_participant(rows, "value", results.participants, results.states)
        about = (name, _or_none(first["unit"]), bool(first["tested"]), bool(first["control"]))
        found.append(EegValue(source, condition, harmonic and int(harmonic), cell, *about, wide))
    return found


def _or_none(cell: Any) -> Any:
    return None if pd.isna(cell) else cell
