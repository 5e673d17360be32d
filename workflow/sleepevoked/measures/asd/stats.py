"""Group tests of amplitude spectral density: state by stimulation, and what else it follows."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from sleepevoked.design.comparisons import pairs
from sleepevoked.jobs.results import Results
from sleepevoked.measures.asd.settings import STIMULATION, AsdSettings
from sleepevoked.stats import anova
from sleepevoked.stats.correlation import MIN_PARTICIPANTS, correlation
from sleepevoked.stats.leading import against_zero, between_states
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, paired_t

_OF_AN_ANOVA = (
    *("test", "statistic", "df1", "df2"),
    *("effect_size", "effect_size_low", "effect_size_high", "effect_size_type"),
)


def leading(results: Results) -> Iterator[Outcome]:
    yield from between_states(results, "asd_added_power", "asd_response.added_power")
    yield from against_zero(results, "asd_response_added_power", "asd_response.added_power")
    yield from between_states(results, "asd_background", "asd_response.background")


def tests(results: Results) -> Iterator[Outcome]:
    yield from leading(results)
    always = results.section(AsdSettings).greenhouse_geisser == "always"
    table, course = results.table("asd"), results.table("asd_onset")
    for condition in results.conditions:
        rows = table[table["condition"] == condition]
        wide = cells(results, rows)
        about = Question("asd_anova", "asd", condition, unit=results.unit("asd", "asd"))
        yield from (replace(o, correction="none") for o in anova.rm_anova(about, wide, always))
        for check in (anova.outliers, anova.shapiro_wilk, anova.mauchly):
            yield from check(replace(about, family="asd_assumptions"), wide)
        yield from _simple_effects(replace(about, family="asd_simple_effects"), wide, always)
        for name, part in count_groups(rows, results.states).items():
            outcome = _across(replace(about, family="asd_window_count"), part, "n_windows")
            yield replace(outcome, effect=f"asd with window count: {name}")
        own = course[course["condition"] == condition]
        means = over_time(own).mean().rename("asd").reset_index()
        outcome = _across(replace(about, family="asd_time"), means, "time")
        yield replace(
            outcome, effect="asd with time since onset", n=own["participant_id"].nunique()
        )
        if (alpha := waking_alpha(results, rows)) is not None:
            for state in results.states:
                on = wide[state, "on"].rename(f"asd in {state}, on")
                found = correlation(replace(about, family="asd_alpha"), on, alpha, "pearson")
                yield replace(found, state=state)


def cells(results: Results, rows: pd.DataFrame, value: str = "asd") -> pd.DataFrame:
    """Participants against (state, stimulation), for the rows of one condition."""
    factors = {"state": results.states, "stimulation": STIMULATION}
    return anova.by_cell(rows, value, results.participants, factors)


def count_groups(rows: pd.DataFrame, states: Sequence[str]) -> dict[str, pd.DataFrame]:
    """The sets of cells in which amplitude is set against the number of windows."""
    off, on = (rows[rows["stimulation"] == how] for how in STIMULATION)
    each = {f"{state}, on": on[on["state"] == state] for state in states if len(states) > 1}
    return {"off": off, "on": on, "all cells": rows} | each


def over_time(course: pd.DataFrame) -> pd.DataFrame:
    """Participants against time since onset, each the mean of their blocks."""
    return course.groupby(["participant_id", "time"])["asd"].mean().unstack()


def waking_alpha(results: Results, rows: pd.DataFrame) -> pd.Series | None:
    """Each participant's alpha frequency without stimulation, if wake is a state of its own."""
    rule = results.setting("states")
    for state in results.states if isinstance(rule, dict) else ():
        if rule[state] == ["W"]:
            return cells(results, rows, "alpha_frequency")[state, "off"].rename("alpha frequency")
    return None


def _simple_effects(question: Question, wide: pd.DataFrame, always: bool) -> Iterator[Outcome]:
    """Each factor at each level of the other, and each pair of states: one family."""
    states = list(wide.columns.unique("state"))
    for state in states:
        [outcome] = anova.rm_anova(question, wide[[state]].droplevel("state", axis=1))
        pair = replace(_contrast(question, wide, (state, "on"), (state, "off")), state=state)
        # The paper gives this test as F, which is t²; the pair adds the difference itself.
        as_f = {name: getattr(outcome, name) for name in _OF_AN_ANOVA}
        yield pair if outcome.reason else replace(pair, **as_f)
    for how in STIMULATION:
        if len(states) > 2:  # with two, it is the same test as the pair
            [outcome] = anova.rm_anova(question, wide.xs(how, axis=1, level="stimulation"), always)
            yield replace(outcome, effect=f"state, with stimulation {how}")
        for earlier, later in pairs(states):
            yield _contrast(question, wide, (later, how), (earlier, how))


def _contrast(
    question: Question, wide: pd.DataFrame, first: tuple[str, str], second: tuple[str, str]
) -> Outcome:
    return paired_t(question, wide[first] - wide[second], ", ".join(first), ", ".join(second))


def _across(question: Question, rows: pd.DataFrame, other: str) -> Outcome:
    """Pearson's r over rows that need not be participants; `df1` is their number less two."""
    outcome = correlation(question, rows["asd"], rows[other].astype(float), "pearson")
    if len(rows) < MIN_PARTICIPANTS:
        outcome = replace(outcome, reason=f"it needs {MIN_PARTICIPANTS} values")
    people = rows["participant_id"].nunique() if "participant_id" in rows else 0
    return replace(outcome, n=people, left_out=None)
