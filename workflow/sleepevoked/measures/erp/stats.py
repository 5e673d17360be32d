"""Group tests of waveforms and of their peaks."""

from collections.abc import Iterator
from dataclasses import replace

import pandas as pd

from sleepevoked.jobs.results import Results
from sleepevoked.measures.erp.contrasts import profiles
from sleepevoked.measures.erp.settings import ErpSettings
from sleepevoked.measures.erp.waveforms import waveforms
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.anova import MIN_PARTICIPANTS, by_cell, rm_anova
from sleepevoked.stats.clusters import cluster_test
from sleepevoked.stats.contrasts import cluster_tests
from sleepevoked.stats.leading import against_zero, between_states
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, only_one_state, paired_test


def leading(results: Results) -> Iterator[Outcome]:
    yield from _between_states(results, "mean_amplitude")
    about = ("erp_response_mean_amplitude", "erp.mean_amplitude", ["component"])
    yield from against_zero(results, *about, positive=False)
    yield from between_states(results, "erp_background", "erp.background", pooled=True)


def tests(results: Results) -> Iterator[Outcome]:
    settings = results.section(StatsSettings)
    yield from leading(results)
    if len(results.states) < 2:
        yield only_one_state(Question("erp_amplitude", "amplitude"))
    for value in ("amplitude", "latency"):
        yield from _between_states(results, value)
    yield from _anovas(results, results.table("erp"))
    for question, first, second, over_time in time_contrasts(results):
        for test in cluster_test(question, over_time, first, second, settings):
            yield replace(test, state=first if len(results.states) == 1 else None)
    yield from cluster_tests(results, profiles(results))


def _between_states(results: Results, value: str) -> Iterator[Outcome]:
    about = (f"erp_{value}", f"erp.{value}", ["component"])
    return between_states(results, *about, pooled=True, test=paired_test)


def time_contrasts(results: Results) -> Iterator[tuple[Question, str, str, pd.DataFrame]]:
    """From onset on: each pair of states, or a single state against zero."""
    curves = {cell: frame.loc[:, 0.0:] for cell, frame in waveforms(results).items()}
    for condition in results.conditions:
        question = Question("erp_time_clusters", "waveform", condition, unit="µV")
        for first, second in results.state_pairs:
            yield question, first, second, curves[first, condition] - curves[second, condition]
        if len(results.states) == 1:
            yield question, results.states[0], "zero", curves[results.states[0], condition]


def _anovas(results: Results, table: pd.DataFrame) -> Iterator[Outcome]:
    """Whether a state's effect depends on the condition, which averaging over them assumes not."""
    factors = {"state": results.states, "condition": results.conditions}
    if len(results.conditions) < 2 or len(results.subjects) < MIN_PARTICIPANTS:
        about = ("erp_anova_amplitude", "amplitude", None, "rm_anova", "state × condition")
        reason = f"it needs two conditions and {MIN_PARTICIPANTS} participants"
        yield Outcome(*about, n=0, reason=reason)
        return
    for value in ("amplitude", "latency"):
        for component in results.section(ErpSettings).components:
            rows = table[table["component"] == component.name]
            question = Question(f"erp_anova_{value}", f"{component.name}_{value}")
            yield from rm_anova(question, by_cell(rows, value, results.participants, factors))
