"""Group tests of the time courses and of ongoing power, and how they relate to phase locking."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pandas as pd

from sleepevoked.jobs.results import Results
from sleepevoked.measures.timecourse.contrasts import profiles
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.association import Association, differences, levels
from sleepevoked.stats.clusters import cluster_test
from sleepevoked.stats.contrasts import cluster_tests
from sleepevoked.stats.locking import locking_tests
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import (
    Question,
    by_participant,
    only_one_state,
    t_between_levels,
)

LOCKING = ("itpc", "ppc")
AMPLITUDES = ("evoked_amplitude", "total_amplitude", "corrected_amplitude")
CLUSTERED = ("itpc", *AMPLITUDES)


def leading(results: Results) -> Iterator[Outcome]:
    return locking_tests(results, "timecourse")


def tests(results: Results) -> Iterator[Outcome]:
    yield from leading(results)
    settings = results.section(StatsSettings)
    if len(results.states) < 2:
        yield only_one_state(Question("timecourse_itpc", "itpc"), "paired_t")
    for condition in results.conditions:
        yield from _means(results, condition)
        yield from _windows(results, condition)
        yield from _clusters(results, condition, settings)
        for (band, period), rows in _bands(results, condition):
            unit = results.unit("timecourse_bands", "power")
            question = Question("timecourse_power", f"{band}_{period}_power", condition, unit=unit)
            yield from t_between_levels(question, wide(results, rows, "power"))
        for association in (*with_amplitude(results, condition), *with_power(results, condition)):
            yield from association.outcomes("spearman")
    yield from cluster_tests(results, profiles(results))


def family_of_mean(measure: str) -> str:
    return "timecourse_amplitude" if measure in AMPLITUDES else f"timecourse_{measure}"


def window_effect(first: str, second: str, start_s: float, stop_s: float) -> str:
    return f"{first} vs {second}, {start_s:g} to {stop_s:g} s"


def wide(results: Results, rows: pd.DataFrame, value: str) -> pd.DataFrame:
    return by_participant(rows, value, results.participants, results.states)


def curves_of(results: Results, rows: pd.DataFrame, measure: str, state: str) -> pd.DataFrame:
    """Every participant against every time."""
    own, times = rows[rows["state"] == state], sorted(set(rows["time"]))
    return by_participant(own, measure, results.participants, times, by="time")


def measured(rows: pd.DataFrame, measures: Sequence[str]) -> list[str]:
    """Without a baseline there is no corrected amplitude."""
    return [measure for measure in measures if rows.empty or rows[measure].notna().any()]


def with_amplitude(results: Results, condition: str) -> Iterator[Association]:
    """Does the change in phase locking go with a change in amplitude?"""
    rows = results.table("timecourse", condition=condition)
    question, itpc = Question("timecourse_itpc_amplitude", "itpc", condition), _itpc(results, rows)
    for scope in differences(results.states):
        for measure in measured(rows, AMPLITUDES):
            yield Association.of(question, scope, [itpc, (measure, wide(results, rows, measure))])


def with_power(results: Results, condition: str) -> Iterator[Association]:
    """Does phase locking go with ongoing power during stimulation, whatever the amplitude?"""
    rows = results.table("timecourse", condition=condition)
    question, itpc = Question("timecourse_itpc_power", "itpc", condition), _itpc(results, rows)
    controls = {"evoked_amplitude": wide(results, rows, "evoked_amplitude")}
    bands = [(b, own) for (b, period), own in _bands(results, condition) if period == "stimulation"]
    for scope in levels(results.states):
        for band, own in bands:
            pair = [itpc, (f"{band} power", wide(results, own, "power"))]
            yield Association.of(question, scope, pair, controls)


def _itpc(results: Results, rows: pd.DataFrame) -> tuple[str, pd.DataFrame]:
    return "itpc", wide(results, rows, "itpc")


def _bands(results: Results, condition: str) -> list[tuple[tuple[str, str], pd.DataFrame]]:
    return list(
        results.table("timecourse_bands", condition=condition).groupby(
            ["band", "period"], sort=False
        )
    )


def _question(results: Results, family: str, measure: str, condition: str) -> Question:
    return Question(family, measure, condition, unit=results.unit("timecourse", measure))


def _means(results: Results, condition: str) -> Iterator[Outcome]:
    rows = results.table("timecourse", condition=condition)
    for measure in measured(rows, (*LOCKING, *AMPLITUDES)):
        question = _question(results, family_of_mean(measure), measure, condition)
        yield from t_between_levels(question, wide(results, rows, measure))
    counts = Question("timecourse_trials", "n_trials", condition)  # ITPC depends on them
    yield from t_between_levels(counts, wide(results, rows, "n_trials"))


def _windows(results: Results, condition: str) -> Iterator[Outcome]:
    rows = results.table("timecourse_windows", condition=condition)
    for measure in measured(rows, (*LOCKING, *AMPLITUDES)):
        question = _question(results, f"timecourse_windows_{measure}", measure, condition)
        for interval, own in rows.groupby(["start", "stop"]):
            for test in t_between_levels(question, wide(results, own, measure)):
                effect = window_effect(str(test.first), str(test.second), *interval)
                yield replace(test, effect=effect)


def _clusters(results: Results, condition: str, settings: StatsSettings) -> Iterator[Outcome]:
    rows = results.table("timecourse_curves", condition=condition)
    for measure in measured(rows, CLUSTERED):
        question = _question(results, "timecourse_clusters", measure, condition)
        for first, second in results.state_pairs:
            one, other = (curves_of(results, rows, measure, state) for state in (first, second))
            yield from cluster_test(question, one - other, first, second, settings)
