"""Group tests of whether stimulation changes the rate of K-complexes."""

from collections.abc import Iterator
from dataclasses import replace

from sleepevoked.jobs.results import Results
from sleepevoked.measures.kcomplexes.settings import ISOLATED_LIMIT, KcomplexSettings
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, by_participant, paired_test
from sleepevoked.waves.tests import against_matched


def leading(results: Results) -> Iterator[Outcome]:
    return against_matched(results, "kcomplex_evoked", ["lock"])


def tests(results: Results) -> Iterator[Outcome]:
    limit = ISOLATED_LIMIT if results.section(KcomplexSettings).method == "isolated" else None
    return (replace(test, caution=limit) for test in _tests(results))


def _tests(results: Results) -> Iterator[Outcome]:
    yield from leading(results)
    rates = results.table("kcomplex_rates")
    rates["change"] = rates["rate_stimulation"] - rates["rate_baseline"]
    for pool, _ in results.pools:
        rows = rates[rates["condition"].fillna("") == (pool or "")]
        wide = by_participant(rows, "change", results.participants, results.states)
        question = Question("kcomplex_rate", "kcomplex_rate", pool, unit="1/min")
        for state in results.states:
            names = (f"{state} stimulation", f"{state} baseline")
            test = paired_test(question, wide[state], *names, results.section(StatsSettings))
            yield replace(test, state=state)
