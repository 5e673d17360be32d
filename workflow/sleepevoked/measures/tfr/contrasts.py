"""Clusters over time and frequency for the contrasts of conditions."""

from collections.abc import Iterator

from sleepevoked.jobs.results import Results
from sleepevoked.measures.tfr.maps import after_onset, maps
from sleepevoked.settings.design import Contrast
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.clusters import cluster_test
from sleepevoked.stats.contrasts import Comparison, comparisons
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question


def compared_maps(results: Results, contrast: Contrast) -> Iterator[tuple[Question, Comparison]]:
    """In dB within a state, and as added power between states."""
    for value, within in (("power_db", True), ("power_change", False)):
        question = Question("tfr_contrast_clusters", value, unit=results.unit("tfr", value))
        every = comparisons(contrast, results.states, maps(results, value))
        yield from ((question, one) for one in every if bool(one.state) == within)


def tests(results: Results) -> Iterator[Outcome]:
    settings = results.section(StatsSettings)
    for contrast in results.contrasts:
        for question, one in compared_maps(results, contrast):
            about = (question, after_onset(one.differences), one.first, one.second)
            yield from map(one.label, cluster_test(*about, settings))
