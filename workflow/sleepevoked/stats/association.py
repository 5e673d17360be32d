"""Correlations of two variables within each state, and of their changes between states."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TypeAlias

import pandas as pd

from sleepevoked.design.comparisons import pairs
from sleepevoked.stats.correlation import Method, correlation
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question

# Participants by states, or one value per participant.
Variable: TypeAlias = pd.DataFrame | pd.Series


@dataclass(frozen=True)
class Scope:
    """One state, or the first less the second."""

    first: str
    second: str | None = None

    def __str__(self) -> str:
        return f"{self.first} minus {self.second}" if self.second else self.first

    def of(self, variable: Variable, name: str) -> pd.Series:
        """Each participant's value in this scope. What has no states, such as age, is as it is."""
        if isinstance(variable, pd.Series):
            return variable.rename(name)
        values = variable[self.first]
        if self.second:
            values = values - variable[self.second]
        return values.rename(name)


def levels(states: Sequence[str]) -> list[Scope]:
    return [Scope(state) for state in states]


def differences(states: Sequence[str]) -> list[Scope]:
    return [Scope(*pair) for pair in pairs(states)]


@dataclass(frozen=True)
class Association:
    """One scatter plot: what tests and figures both start from."""

    question: Question
    scope: Scope
    x: pd.Series
    y: pd.Series
    controls: tuple[pd.Series, ...]
    subtracted: frozenset[str]  # the names of those that are differences between states

    @classmethod
    def of(
        cls,
        question: Question,
        scope: Scope,
        pair: Sequence[tuple[str, Variable]],
        controls: Mapping[str, Variable] | None = None,
    ) -> "Association":
        """Of the two named variables in `pair`. Neither can also be controlled for."""
        x, y = (scope.of(variable, name) for name, variable in pair)
        others = (scope.of(variable, name) for name, variable in (controls or {}).items())
        kept = tuple(other for other in others if other.name not in (x.name, y.name))
        subtracted = frozenset(name for name, v in pair if scope.second and v.ndim == 2)
        return cls(question, scope, x, y, kept, subtracted)

    def outcomes(self, method: Method, robust: bool = False) -> Iterator[Outcome]:
        """The plain correlation and, in a family of its own, the partial one."""
        partial = replace(self.question, family=f"{self.question.family}_partial")
        correlations = [correlation(self.question, self.x, self.y, method, robust=robust)]
        if self.controls:
            correlations.append(correlation(partial, self.x, self.y, method, self.controls))
        for outcome in correlations:
            state = None if self.scope.second else self.scope.first
            yield replace(outcome, effect=f"{outcome.effect} ({self.scope})", state=state)

    def rows(self, stats: pd.DataFrame) -> pd.DataFrame:
        """Those outcomes in stats.tsv."""
        question, effect = self.question, stats["effect"]
        pair, where = f"{self.x.name} with {self.y.name}", f" ({self.scope})"
        partial = effect.str.startswith(f"{pair}, given ") & effect.str.endswith(where)
        return stats[
            stats["family"].isin([question.family, f"{question.family}_partial"])
            & (stats["condition"].fillna("") == (question.condition or ""))
            & (stats["harmonic"].fillna(0) == (question.harmonic or 0))
            & (partial | (effect == pair + where))
        ]
