"""Group tests of whole networks, of their counts of changed edges, and of distance."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

from sleepevoked.io.result_files import where
from sleepevoked.jobs.results import Results
from sleepevoked.measures.connectivity import edge_tests as edges
from sleepevoked.measures.connectivity.distance import distance_ranges
from sleepevoked.measures.connectivity.networks import Networks, mean_of_present
from sleepevoked.measures.connectivity.settings import (
    BROADBAND,
    EDGE_MEASURES,
    PERIODS,
    ConnectivitySettings,
)
from sleepevoked.measures.connectivity.stationarity import MOMENTS
from sleepevoked.settings.stats import StatsSettings
from sleepevoked.stats.leading import against_zero, between_states
from sleepevoked.stats.outcome import Outcome
from sleepevoked.stats.paired import (
    Question,
    by_participant,
    only_one_state,
    paired_t,
    t_between_levels,
)

NETWORK_MEASURES = ("fisher_z", "pli", "pli_excess", "wpli_debiased")


def leading(results: Results) -> Iterator[Outcome]:
    change, by = "connectivity_lagged.lagged_change", ["band"]
    yield from between_states(results, "connectivity_lagged_change", change, by)
    yield from against_zero(results, "connectivity_response_lagged_change", change, by)
    yield from between_states(
        results, "connectivity_background", "connectivity_lagged.background", by
    )


def tests(results: Results) -> Iterator[Outcome]:
    yield from leading(results)
    settings = results.section(ConnectivitySettings)
    networks = Networks(results.arrays_of, results.participants, results.states, results.conditions)
    if len(results.states) < 2:
        yield only_one_state(Question("connectivity_change", "fisher_z_mean_change"), "paired_t")
    yield from _whole_networks(results, settings)
    yield from _correlograms(results, settings)
    yield from _counts(results, settings, networks)
    yield from _distances(results, settings, networks)


def measure_name(measure: str, band: str, quantity: str) -> str:
    """What stats.tsv calls it, such as `theta_pli_mean_change`."""
    return f"{measure}_{quantity}" if band == BROADBAND else f"{band}_{measure}_{quantity}"


def _between_states(
    results: Results, question: Question, rows: pd.DataFrame, value: str
) -> Iterator[Outcome]:
    wide = by_participant(rows, value, results.participants, results.states)
    return t_between_levels(question, wide)


def _across_onset(
    results: Results, question: Question, rows: pd.DataFrame, value: str
) -> Iterator[Outcome]:
    for state in results.states:
        own = where(rows, state=state)
        wide = by_participant(own, value, results.participants, PERIODS, by="period")
        change = wide["post"] - wide["baseline"]
        yield replace(paired_t(question, change, f"{state} post", f"{state} baseline"), state=state)


def _whole_networks(results: Results, settings: ConnectivitySettings) -> Iterator[Outcome]:
    levels, changes = results.table("connectivity"), results.table("connectivity_change")
    for condition, layer in product(results.conditions, settings.layers(*NETWORK_MEASURES)):
        wanted = {"condition": condition, "measure": layer[0], "band": layer[1]}
        level, change = where(levels, **wanted), where(changes, **wanted)
        planned = [
            (_between_states, "change", "mean_change", change, "mean"),
            (_between_states, "diversity", "diversity", change, "diversity"),
            *((_across_onset, "response", value, level, value) for value in ("mean", "sd")),
            *(
                (_between_states, family, f"{value}_{period}", where(level, period=period), value)
                for family, value in (("level", "mean"), ("level", "sd"), ("slope", "slope"))
                for period in PERIODS
            ),
        ]
        for test, family, quantity, rows, value in planned:
            question = Question(f"connectivity_{family}", measure_name(*layer, quantity), condition)
            yield from test(results, question, rows, value)


def _correlograms(results: Results, settings: ConnectivitySettings) -> Iterator[Outcome]:
    peaks, drifts = results.table("connectivity_peaks"), results.table("connectivity_stationarity")
    for condition in results.conditions:
        for start, end in settings.peak_lags:
            name = f"{1e3 * start:g}-{1e3 * end:g}ms_peak_share"
            rows = where(peaks, condition=condition, lag_from=start, lag_to=end)
            question = Question("connectivity_peaks", name, condition, unit="%")
            yield from _between_states(results, question, rows, "share")
        for moment in MOMENTS:
            question = Question("connectivity_stationarity", f"{moment}_drift", condition, unit="%")
            rows = where(drifts, condition=condition, moment=moment)
            yield from _across_onset(results, question, rows, "drifting")


def _counts(
    results: Results, settings: ConnectivitySettings, networks: Networks
) -> Iterator[Outcome]:
    counts = results.table("connectivity_counts")
    for row in counts.to_dict("records"):
        yield _up_against_down(row)
    for measure, tested in EDGE_MEASURES.items():
        stacks = networks.stacked(tested)
        for condition, states in product(results.conditions, results.state_pairs):
            for index, layer in enumerate(settings.layers(measure)):
                changes = np.full(
                    (2, len(results.subjects), len(networks.ends["channel_1"])), np.nan
                )
                for side, state in zip(changes, states, strict=True):
                    if (values := stacks.get((state, condition))) is not None:
                        side[:] = values[:, index, 1] - values[:, index, 0]
                yield from _compare_edges(results, settings, condition, layer, states, changes)


def _up_against_down(row: dict) -> Outcome:
    counts = np.array([row["up"], row["down"]])
    first, second = (f"{way} in {row['state']}" for way in ("rises", "falls"))
    outcome = Outcome(
        "connectivity_direction",
        measure_name(row["measure"], row["band"], "edge_count"),
        row["condition"],
        "chi2_yates",
        f"{first} vs {second}",
        row["n_participants"],
        first=first,
        second=second,
        estimate=float(counts[0] - counts[1]),
        unit="pairs",
        state=row["state"],
    )
    fit = edges.goodness_of_fit(counts, np.full(2, counts.mean()))
    if fit is None:
        return replace(outcome, reason="no edge changes")
    return replace(outcome, statistic=fit.statistic, df1=fit.df, p=fit.p)


def _paired_outcome(
    results: Results, question: Question, test: str, states: tuple[str, str], both: np.ndarray
) -> Outcome:
    """Without a result yet. `both` says which participants have both states."""
    return Outcome(
        *(question.family, question.measure, question.condition),
        *(test, " vs ".join(states), int(both.sum())),
        first=states[0],
        second=states[1],
        left_out=", ".join(np.array(results.participants)[~both]) or None,
    )


def _compare_edges(
    results: Results,
    settings: ConnectivitySettings,
    condition: str,
    layer: tuple[str, str],
    states: tuple[str, str],
    changes: np.ndarray,
) -> Iterator[Outcome]:
    """Only participants with both states count, or the larger group would find more edges."""
    stats = results.section(StatsSettings)
    both = np.isfinite(changes).any(axis=2).all(axis=0)
    question = Question("connectivity_edges", measure_name(*layer, "edge_change"), condition)
    permuted = _paired_outcome(results, question, "permutation", states, both)
    question = Question("connectivity_chi2", measure_name(*layer, "changed_edges"), condition)
    chi2 = _paired_outcome(results, question, "chi2", states, both)
    first, second = changes[:, both]
    observed, expected = (
        edges.class_counts(edges.edge_tests(x, stats.alpha, settings.edge_correction))
        for x in (first, second)
    )
    if not observed.sum():
        reason = "fewer than two participants have both states and a channel pair in common"
        yield from (replace(outcome, reason=reason) for outcome in (permuted, chi2))
        return
    found = edges.exchange_test(first, second, settings.permutations, stats.seed)
    kind = f"permutation_{'exact' if found.exact else 'monte_carlo'}"
    yield replace(
        permuted, test=kind, statistic=found.statistic, estimate=found.statistic, p=found.p
    )
    chi2 = replace(chi2, estimate=100 * (expected[2] - observed[2]) / observed.sum(), unit="%")
    if fit := edges.goodness_of_fit(observed, expected):
        kind = "chi2_yates" if fit.df == 1 else "chi2"
        yield replace(chi2, test=kind, statistic=fit.statistic, df1=fit.df, p=fit.p)
    elif (observed == expected).all():
        yield replace(chi2, reason="every edge is in the same class in both states")
    else:
        yield replace(chi2, reason=f"{states[1]}, the expected side, has a class with no edges")


def _distances(
    results: Results, settings: ConnectivitySettings, networks: Networks
) -> Iterator[Outcome]:
    """In each range of distance, the states' distributions of the edges' mean strength."""
    from scipy.stats import ks_2samp

    lengths = networks.stacked("distance")
    for measure in ("r2", "pli"):
        stacks = networks.stacked(measure)
        for condition, states in product(results.conditions, results.state_pairs):
            cells = [(state, condition) for state in states]
            known = [np.isfinite(lengths[cell]).any(axis=1) for cell in cells if cell in lengths]
            both = (
                np.all(known, axis=0) if len(known) == 2 else np.zeros(len(results.subjects), bool)
            )
            question = Question("connectivity_distance", f"{measure}_by_distance", condition)
            blank = _paired_outcome(results, question, "kolmogorov_smirnov", states, both)
            if not both.any():
                yield replace(blank, reason="no participant has both states and channel positions")
                continue
            first, second = (mean_of_present(stacks[cell][both]) for cell in cells)
            ranges = distance_ranges(
                mean_of_present(lengths[cells[0]][both]), settings.distance_bins
            )
            for (index, (_, band)), (when, period), (start, end, inside) in product(
                enumerate(settings.layers(measure)), enumerate(PERIODS), ranges
            ):
                x, y = first[index, when, inside], second[index, when, inside]
                found = ks_2samp(x, y)
                yield replace(
                    blank,
                    measure=measure_name(measure, band, "by_distance"),
                    effect=f"{blank.effect}, {period}, {start:.2f} to {end:.2f} radii",
                    statistic=float(found.statistic),
                    p=float(found.pvalue),
                    estimate=float(x.mean() - y.mean()),
                )
