"""Contrasts of conditions: the difference in each state, and its change between states.

The `tests` rule runs those that a measure lists under `contrasts` in its tables.yaml. For clusters,
the measure hands its `Profile`s to `cluster_tests`.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import product
from math import nan
from typing import Any, NamedTuple

import pandas as pd

from sleepevoked.catalog import Part, is_background
from sleepevoked.design.comparisons import pairs
from sleepevoked.io.result_files import where
from sleepevoked.jobs.results import Results
from sleepevoked.settings.design import Contrast
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.clusters import cluster_test
from sleepevoked.stats.leading import cells
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, by_participant, skew_proof_test, with_sides

Cells = Mapping[tuple[str, str], Any]  # by state and condition, with a row for each participant
_REPLACED = (
    "What both conditions share, such as an artefact or the previous stimulus's response in the "
    "baseline, can reverse this difference."
)


class Comparison(NamedTuple):
    """Two conditions within `state` or, without one, their difference in two states."""

    contrast: Contrast
    state: str | None
    first: str
    second: str
    sides: tuple[Any, Any]

    @property
    def differences(self) -> Any:
        return self.sides[0] - self.sides[1]

    def label(self, test: Outcome) -> Outcome:
        name = self.contrast.name
        return replace(test, contrast=name, state=self.state, effect=f"{name}: {test.effect}")

    def rows(self, stats: pd.DataFrame, question: Question) -> pd.DataFrame:
        """Its tests in stats.tsv."""
        own = where(stats, family=question.family, measure=question.measure)
        own = where(own, contrast=self.contrast.name, first=self.first, second=self.second)
        own = where(own, harmonic=question.harmonic) if question.harmonic else own
        return where(own, state=self.state) if self.state else own[own["state"].isna()]


class Profile(NamedTuple):
    """A value that noise does not move, with a column for each time, or each placed channel."""

    question: Question
    cells: Cells
    positions: pd.DataFrame | None = None
    between_states: bool = True  # False if the value's scale differs between states

    def searched(self, comparison: Comparison) -> pd.DataFrame:
        """The differences in which clusters are sought: over time, from the onset on."""
        values = comparison.differences
        if self.positions is not None:
            return values
        return values.loc[:, values.columns.get_level_values(-1) >= 0]


def comparisons(
    contrast: Contrast, states: Sequence[str], values: Cells, between_states: bool = True
) -> Iterator[Comparison]:
    a, b = contrast.conditions
    within = {s: Comparison(contrast, s, a, b, (values[s, a], values[s, b])) for s in states}
    yield from within.values()
    for first, second in pairs(states) if between_states else ():
        sides = within[first].differences, within[second].differences
        yield Comparison(contrast, None, first, second, sides)


def contrasted(results: Results, part: Part) -> Iterator[tuple[Question, Cells, Cells]]:
    """Each value and cell that the part lists under `contrasts`: as tested, and as shown."""
    for family, about in part.contrasts.items() if results.contrasts else ():
        shown = about.get("shown", about["value"])
        by = about.get("by", part.response.get(about.get("named", about["value"]), ()))
        tested, as_shown = (cells(results, family, value, by) for value in (about["value"], shown))
        for (question, wide), (_, shown_wide) in zip(tested, as_shown, strict=True):
            if named := about.get("named"):
                column, name = (value.partition(".")[2] for value in (about["value"], named))
                question = replace(question, measure=question.measure.removesuffix(column) + name)
            yield question, by_cell(wide), by_cell(shown_wide)


def by_cell(wide: Mapping[str, pd.DataFrame]) -> Cells:
    """From participants × conditions by state."""
    return {(state, name): values for state in wide for name, values in wide[state].items()}


def value_tests(results: Results, part: Part) -> Iterator[Outcome]:
    settings = results.section(StatsSettings)
    for (question, values, shown), contrast in product(
        contrasted(results, part), results.contrasts
    ):
        about = part.contrasts[question.family]
        rows = results.table(about["value"].partition(".")[0])
        own = rows.loc[rows["condition"].isin(contrast.conditions)].get("caution", pd.Series())
        both = (comparisons(contrast, results.states, cells) for cells in (values, shown))
        for one, as_shown in zip(*both, strict=True):
            test = skew_proof_test(question, one.differences, one.first, one.second, settings)
            if not test.reason and not one.differences.dropna().any():
                # It would weigh on the correction, as with waves in a state that has none.
                test = replace(test, p=nan, reason="nobody's values differ")
            doubt = None if one.state else about.get("between_states")
            cautions = [*own.dropna().unique()]
            if test.p < settings.alpha:
                cautions += filter(None, (about.get("caution"), doubt))
            primary = about.get("within_states", True) if one.state else not doubt
            test = replace(test, primary=primary, caution=" ".join(cautions) or None)
            yield one.label(with_sides(test, *as_shown.sides))


def without_replaced(tests: Sequence[Outcome]) -> list[Outcome]:
    """A test is not primary beside a better one of the same comparison, and says which that is."""

    def comparison(test: Outcome) -> tuple[str | None, ...]:
        return test.contrast, test.state, test.first, test.second

    better = {(name, *comparison(test)): test.family for test in tests for name in test.replaces}
    judged = []
    for test in tests:
        if family := better.get((test.family, *comparison(test))):
            caution = f"Go by {family}. {_REPLACED}"
            caution = " ".join(filter(None, (test.caution, caution)))
            test = replace(test, primary=False, caution=caution)
        judged.append(test)
    return judged


def cluster_tests(results: Results, profiles: Iterable[Profile]) -> Iterator[Outcome]:
    settings = results.section(StatsSettings)
    for profile, contrast in product(profiles if results.contrasts else (), results.contrasts):
        for one in comparisons(contrast, results.states, profile.cells, profile.between_states):
            about = (profile.question, profile.searched(one), one.first, one.second)
            yield from map(one.label, cluster_test(*about, settings, profile.positions))


def spread_out(results: Results, rows: pd.DataFrame, value: str, along: str) -> Cells:
    """A long table as participants × its column `along`."""
    levels, people = list(rows[along].unique()), results.participants
    return {
        (s, c): by_participant(where(rows, state=s, condition=c), value, people, levels, along)
        for s, c in product(results.states, results.conditions)
    }


def led_by_contrasts(tests: Sequence[Outcome], results: Results) -> Iterator[Outcome]:
    """Where a contrast was tested, its conditions alone do not lead: a sham has responses too, such
    as the slow wave that triggered it."""
    named = {contrast.difference: contrast.name for contrast in results.contrasts}
    tests = [replace(t, contrast=named[t.condition]) if t.condition in named else t for t in tests]
    # A single participant's contrast is tested on their trials.
    ran = {
        test.contrast for test in tests if not test.reason or test.n == len(results.subjects) == 1
    }
    covered = {name for c in results.contrasts if c.name in ran for name in c.conditions}
    for test in tests:
        # A test without a condition pools those that are in no contrast, or else spans them all.
        pooled = next((pool for name, pool in results.pools if name is None), results.conditions)
        own = [test.condition] if test.condition else pooled
        alone = not test.contrast and covered and covered.issuperset(own)
        yield replace(test, primary=False) if alone and not is_background(test.family) else test
