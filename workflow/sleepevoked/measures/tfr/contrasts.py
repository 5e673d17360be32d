"""Contrasts of conditions: without a disturbed baseline, and as clusters in the maps."""

from collections.abc import Iterator
from dataclasses import replace

from sleepevoked.jobs.results import Results
from sleepevoked.measures.tfr.maps import after_onset, maps
from sleepevoked.measures.tfr.settings import TfrSettings
from sleepevoked.settings.design import Contrast
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.clusters import cluster_test
from sleepevoked.stats.contrasts import Comparison, by_cell, comparisons
from sleepevoked.stats.leading import cells
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import Question, skew_proof_test, with_sides

_MANY_TRIALS = 0.25  # as a share of a contrast's


def level_tests(results: Results) -> Iterator[Outcome]:
    """Where baselines hold the previous stimulus's response, compare conditions without them.

    After a block of cues, a cue's own baseline is raised, and power against it would seem to fall.
    Conditions from different sessions keep their baselines, since whole nights differ in power.
    """
    if not results.contrasts:
        return
    baseline, settings = results.setting("epochs")["baseline"], results.section(StatsSettings)
    lasts_s = max(stop for _, stop in results.section(TfrSettings).windows.values())
    for contrast in results.contrasts if baseline else ():
        trials = results.table("trials", kept=True)
        trials = trials[trials["condition"].isin(contrast.conditions)]
        disturbed = (trials["interval"] + baseline[0] < lasts_s).mean() > _MANY_TRIALS
        mixed = (
            trials.groupby(["participant_id", "session"], dropna=False)["condition"].nunique() > 1
        )
        if not (disturbed and mixed.mean() > 0.5):
            continue
        for question, wide in cells(results, "tfr_level_db", "tfr.level_db", ("band", "window")):
            for one in comparisons(contrast, results.states, by_cell(wide), between_states=False):
                test = skew_proof_test(question, one.differences, one.first, one.second, settings)
                yield one.label(replace(with_sides(test, *one.sides), replaces=("tfr_power_db",)))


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
