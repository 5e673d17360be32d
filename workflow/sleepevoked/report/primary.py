"""The primary tests, each with its participants' values and its sensitivity checks."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.catalog import Part, place_among
from sleepevoked.io.result_files import load_table, records
from sleepevoked.report.facts import Facts
from sleepevoked.sensitivity.findings import IDENTITY
from sleepevoked.sensitivity.verdict import CANNOT_TELL, FAILS
from sleepevoked.stats.outcome import SIDES
from sleepevoked.stats.planned import named_by


@dataclass(frozen=True, eq=False)
class Primary:
    """One test that ran."""

    test: Any  # its row of stats.tsv or own_trials.tsv, with None for missing values
    part: Part
    tested: pd.DataFrame  # participants against `SIDES`, in the test's unit
    checks: pd.DataFrame  # its rows of sensitivity.tsv
    significant: bool

    @cached_property
    def as_amplitude(self) -> bool:
        """Whether it is the power of a response, which people know by its amplitude."""
        is_power = self.test.unit == "µV²" and self.test.measure.endswith("_power")
        may_fall = self.test.measure == "added_power" and (self.tested.iloc[:, :2].mean() < 0).any()
        return bool(is_power and len(self.tested) and not may_fall)

    @property
    def unit(self) -> str | None:
        return "µV" if self.as_amplitude else self.test.unit

    @cached_property
    def values(self) -> pd.DataFrame:
        """`tested` in `unit`. A power that noise has made negative gives a negative amplitude."""
        if not self.as_amplitude:
            return self.tested
        values = amplitude_of(self.tested)
        of_sides = values["first_value"] - values["second_value"]
        return values.assign(difference=of_sides.fillna(values["difference"]))

    @property
    def rank(self) -> tuple[float, float]:
        """Sorts the strongest first: by p, and among equal ones by the size of the effect."""
        return self.test.p_primary, -abs(self.test.effect_size or self.test.statistic or 0)

    def checks_that(self, outcome: str) -> list[str]:
        return list(self.checks.loc[self.checks["outcome"] == outcome, "check"])

    @property
    def doubts(self) -> tuple[str, ...]:
        """The checks that it fails or, without any, those that cannot tell."""
        return tuple(self.checks_that(FAILS) or self.checks_that(CANNOT_TELL))


def amplitude_of(power: Any) -> Any:
    """In µV, of a sine with this power in µV², and with the power's sign."""
    return np.sign(power) * np.sqrt(2 * np.abs(power))


def primary_tests(facts: Facts) -> list[Primary]:
    """Planned ones in their order; otherwise by measure, and then as the catalogue has them."""
    stats = facts.table("stats")
    tests = facts.table("own_trials") if len(facts.participants) == 1 else stats
    tests = tests.dropna(subset="p_primary")
    if facts.planned and len(facts.participants) > 1:
        order = [row for entry in facts.planned for row in named_by(entry, stats).index]
        tests = tests.loc[[row for row in dict.fromkeys(order) if row in tests.index]]
    owner, values, checks = owners(facts), facts.table("primary_values"), facts.table("sensitivity")
    values_of, checks_of = _by_test(values), _by_test(checks)
    every = [
        Primary(
            test,
            owner[test.family],
            values.loc[values_of.get(key, [])].set_index("participant_id")[list(SIDES)],
            checks.loc[checks_of.get(key, [])],
            test.p_primary < facts.alpha,
        )
        for test in records(tests)
        for key in [tuple(getattr(test, name) for name in IDENTITY)]
    ]
    if facts.planned:
        return every
    measures = [part.name for part in facts.parts]
    return sorted(
        every,
        key=lambda one: (
            measures.index(one.part.name),
            place_among(one.test.family, one.part.primary),
        ),
    )


def owners(facts: Facts) -> dict[str, Part]:
    """By family, the part whose tests it holds."""
    by_name = {part.name: part for part in facts.parts}
    return {
        family: by_name[path.stem]
        for path in facts.input["tests"]
        for family in load_table(path, "stats")["family"].unique()
    }


def alike(tests: Sequence[Primary]) -> list[list[Primary]]:
    """Those that differ only in their condition, and so share a sentence."""
    groups: dict[tuple[Any, ...], list[Primary]] = {}
    for one in tests:
        test = one.test
        key = (test.family, test.measure, test.harmonic, test.state, test.contrast, test.effect)
        alone = None if one.significant else id(one)
        groups.setdefault((*key, one.doubts, test.caution, alone), []).append(one)
    return list(groups.values())


def _by_test(table: pd.DataFrame) -> dict[tuple[Any, ...], list[int]]:
    rows: dict[tuple[Any, ...], list[int]] = {}
    for index, *key in records(table[IDENTITY]):
        rows.setdefault(tuple(key), []).append(index)
    return rows
