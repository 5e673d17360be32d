"""Check each primary finding, for sensitivity.tsv and the column `confounds`."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.catalog import Part
from sleepevoked.design.trials.values import is_from_events
from sleepevoked.io.result_files import records
from sleepevoked.jobs.results import Results
from sleepevoked.sensitivity import checks
from sleepevoked.sensitivity.circumstances import with_circumstances
from sleepevoked.sensitivity.covariates import covariates, fixed_before_stimulus
from sleepevoked.sensitivity.sides import Pair, Sides, sides_of
from sleepevoked.sensitivity.verdict import FEWEST
from sleepevoked.settings.design import by_stage
from sleepevoked.settings.stats import StatsSettings

IDENTITY = ["family", "measure", "condition", "harmonic", "state", "contrast", "effect"]


@dataclass(frozen=True)
class Evidence:
    """The study's trials, read only if a finding needs them."""

    results: Results

    @cached_property
    def _table(self) -> tuple[pd.DataFrame, list[str]]:
        trials, columns = self.results.every_trial(self.results.setting("parts"))
        names = [name for name, column in columns.items() if is_from_events(column)]
        names = [name for name in names if name != "events_frequency"] + ["duration", "frequency"]
        ignored = self.results.section(StatsSettings).not_confounds
        trials = trials[trials["state"].notna()]
        return with_circumstances(trials, self.results), fixed_before_stimulus(
            trials, names, ignored
        )

    def sides(self, test: Any, part: Part) -> Sides | None:
        """For a row of stats.tsv, with None for missing values."""
        if value := part.by_window.get(test.measure):
            return self._of_windows(test, *value.split("."))
        return sides_of(test, self._table[0], self.results) if test.trial_value else None

    def _of_windows(self, test: Any, table: str, column: str) -> Sides | None:
        """Stimulated windows stand for trials. A response is their difference from the rest."""
        windows = with_circumstances(self.results.table(table, kept=True), self.results)
        with_value, stimulated = test._replace(trial_value=column), windows["stimulation"] == "on"
        if test.contrast or not test.state or test.first is None:
            return sides_of(with_value, windows[stimulated], self.results)
        windows = windows[windows["condition"] == test.condition]
        windows = windows.assign(condition=windows["stimulation"])
        on = sides_of(with_value._replace(condition="on"), windows, self.results)
        rows = windows[windows["state"] == test.state].dropna(subset=column).reset_index(drop=True)
        pairs = [Pair((test.state, "on"), (test.state, "off"))]
        return on and replace(on, trials=rows, values=rows[column].to_numpy(), pairs=pairs)

    def checks(self, sides: Sides) -> Iterator[checks.Check]:
        settings = self.results.settings
        columns = self._table[1] if "interval" in sides.trials else []
        every = list(covariates(sides, columns, by_stage(settings["states"])))
        yield from checks.made_equal(sides, every)
        yield from checks.against_baseline(sides, (settings["epochs"]["baseline"] or [None])[0])
        yield from checks.taken_apart(sides)
        yield from checks.where_no_response_can_be(sides)


def sensitivity(
    findings: pd.DataFrame, owners: Sequence[Part], differences: np.ndarray, evidence: Evidence
) -> tuple[pd.DataFrame, pd.Index]:
    """The rows of sensitivity.tsv, and the findings that could be checked on trials or windows.

    `findings` are some rows of stats.tsv. `owners` and `differences` (n_tests, n_participants) are
    indexed by the rows' numbers.
    """
    rows, checked = [], []
    for test in records(findings):
        effects = pd.Series(differences[test.Index], evidence.results.participants).dropna()
        done: list[tuple[checks.Check, float]] = []
        if (sides := evidence.sides(test, owners[test.Index])) is not None:
            # A test against a level other than zero has an estimate that counts from that level.
            shift = test.estimate - sides.effects().mean()
            done += [(check, shift) for check in evidence.checks(sides)]
            checked.append(test.Index)
        if len(effects) >= FEWEST and "circular" not in test.test:
            done.append((checks.without_anyone(effects), 0.0))
        rows += [
            {name: getattr(test, name) for name in IDENTITY}
            | {"row": test.Index + 1, "check": name, "imbalance": imbalance, "unit": test.unit}
            | {"estimate_before": test.estimate, "estimate_after": verdict.after + shift}
            | {"after_low": verdict.low + shift, "after_high": verdict.high + shift}
            | {"outcome": verdict.outcome}
            for (name, verdict, imbalance), shift in done
        ]
    return pd.DataFrame(rows, columns=None if rows else ["row", "check", "outcome"]), pd.Index(
        checked
    )
