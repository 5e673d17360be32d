"""Contrasts within participants: between states, or against a fixed level."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from sleepevoked.design.comparisons import pairs
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats import effects
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.signflip import circular_sign_flip, sign_flip
from sleepevoked.stats.skew import hall_p
from sleepevoked.stats.student import two_sided_p


@dataclass(frozen=True)
class Question:
    """What a test is about."""

    family: str
    measure: str
    condition: str | None = None
    harmonic: int | None = None
    unit: str | None = None
    circular: bool = False
    trial_value: str | None = None


def by_participant(
    rows: pd.DataFrame,
    value: str,
    participants: Sequence[str],
    levels: Sequence[str],
    by: str = "state",
) -> pd.DataFrame:
    """Every participant of the analysis against every level, NaN where a cell is missing."""
    wide = rows.pivot(index="participant_id", columns=by, values=value)
    return wide.reindex(index=list(participants), columns=list(levels)).astype(float)


def between_levels(
    question: Question, wide: pd.DataFrame, settings: StatsSettings
) -> Iterator[Outcome]:
    """A test for each pair of columns, each with every participant who has both."""
    if len(wide.columns) < 2:
        yield only_one_state(question, _flip_test(question))
    for first, second in pairs(wide.columns):
        test = paired_test(question, wide[first] - wide[second], first, second, settings)
        yield with_sides(test, wide[first], wide[second])


def t_between_levels(question: Question, wide: pd.DataFrame) -> Iterator[Outcome]:
    """Student's t for each pair of columns."""
    for first, second in pairs(wide.columns):
        test = paired_t(question, wide[first] - wide[second], first, second)
        yield with_sides(test, wide[first], wide[second])


def with_sides(test: Outcome, first: pd.Series, second: pd.Series | None = None) -> Outcome:
    """With each participant's value on both sides, as a reader should be told them."""
    sides = {"first_value": first} | ({} if second is None else {"second_value": second})
    return replace(test, values={**test.values, **sides})


def only_one_state(question: Question, test: str = "sign_flip") -> Outcome:
    return replace(_blank(question, test, "between states", 0), reason="there is only one state")


def paired_test(
    question: Question, differences: pd.Series, first: str, second: str, settings: StatsSettings
) -> Outcome:
    """Test `first` minus `second`. The index holds all participants; NaN is a missing value."""
    outcome, values = _contrast(question, _flip_test(question), differences, first, second)
    if outcome.reason:
        return outcome
    if question.circular:
        permuted = circular_sign_flip(values, settings.permutations, settings.seed)
        outcome = _sized(outcome, *effects.circular_shift(values, settings.seed), "circular_dz")
    else:
        permuted = sign_flip(values, settings.permutations, settings.seed)
        outcome = _sized(outcome, effects.mean_with_interval(values), effects.cohens_dz(values))
    test = f"{outcome.test}_{'exact' if permuted.exact else 'monte_carlo'}"
    return replace(outcome, test=test, statistic=outcome.estimate, p=permuted.p)


def skew_proof_test(
    question: Question, differences: pd.Series, first: str, second: str, settings: StatsSettings
) -> Outcome:
    """Sign flips take the differences to be symmetric, which those of powers in unequal noise are
    not. So a t test that allows for skew must agree, and p is the larger of the two."""
    outcome = paired_test(question, differences, first, second, settings)
    values = differences.to_numpy(dtype=float)
    p = outcome.p if outcome.reason else max(outcome.p, hall_p(values[np.isfinite(values)]))
    return replace(outcome, test=f"skew_{outcome.test}", p=p)


def phase_shift_test(
    question: Question, differences: pd.Series, first: str, second: str, settings: StatsSettings
) -> Outcome:
    """Any shift of phase. Half a cycle has no sine to flip, but its cosines are negative, which
    those of an unshifted phase in any noise are not. Bonferroni's rule joins the two tests."""
    outcome = paired_test(question, differences, first, second, settings)
    if outcome.reason:
        return outcome
    cosines = np.cos(differences.dropna().to_numpy())
    opposed = sign_flip(cosines, settings.permutations, settings.seed).p / 2
    p = min(2 * outcome.p, 2 * opposed if cosines.sum() < 0 else 1, 1)
    return replace(outcome, test=outcome.test.replace("circular", "circular_shift"), p=p)


def paired_t(question: Question, differences: pd.Series, first: str, second: str) -> Outcome:
    """The same by Student's t, for papers that use it."""
    outcome, values = _contrast(question, "paired_t", differences, first, second)
    if outcome.reason:
        return outcome
    if np.ptp(values) <= 1e-12 * np.abs(values).max():
        return replace(outcome, reason="every participant has the same difference")
    outcome = _sized(outcome, effects.mean_with_interval(values), effects.cohens_dz(values))
    t, df = outcome.effect_size * np.sqrt(outcome.n), outcome.n - 1
    return replace(outcome, statistic=t, df1=df, p=float(two_sided_p(t, df)))


def _contrast(
    question: Question, test: str, differences: pd.Series, first: str, second: str
) -> tuple[Outcome, np.ndarray]:
    """Who is in the test and their values, with a reason if they are too few."""
    present = np.isfinite(differences.to_numpy(dtype=float))
    values = differences.to_numpy(dtype=float)[present]
    who = "only one participant has" if len(values) else "no participant has"
    outcome = replace(
        _blank(question, test, f"{first} vs {second}", len(values)),
        first=first,
        second=second,
        left_out=", ".join(differences.index[~present]) or None,
        reason=f"{who} the values that it needs" if len(values) < 2 else None,
        values={} if question.circular else {"difference": differences},
    )
    return outcome, values


def _sized(
    outcome: Outcome, estimate: effects.Estimate, size: effects.Estimate, kind: str = "dz"
) -> Outcome:
    return replace(
        outcome,
        estimate=estimate.value,
        estimate_low=estimate.low,
        estimate_high=estimate.high,
        effect_size=size.value,
        effect_size_low=size.low,
        effect_size_high=size.high,
        effect_size_type=kind,
    )


def _flip_test(question: Question) -> str:
    return "circular_sign_flip" if question.circular else "sign_flip"


def _blank(question: Question, test: str, effect: str, n: int) -> Outcome:
    about = (question.family, question.measure, question.condition)
    blank = Outcome(*about, test, effect, n, harmonic=question.harmonic, unit=question.unit)
    return replace(blank, trial_value=question.trial_value)
