"""The group's tables of single edges: their change across the stimulus, and their shared peaks."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.jobs.results import Results
from sleepevoked.measures.connectivity.edge_tests import CLASSES, edge_tests
from sleepevoked.measures.connectivity.networks import Networks, mean_of_present
from sleepevoked.measures.connectivity.settings import EDGE_MEASURES, ConnectivitySettings


def run(job: Results) -> None:
    settings = job.section(ConnectivitySettings)
    networks = Networks(job.arrays_of, job.participants, job.states, job.conditions)
    edges = list(_changes(networks, settings, job.setting("stats")["alpha"]))
    job.write("connectivity_counts", [_counts(rows) for rows in edges])
    job.write("connectivity_edges", edges)
    job.write("connectivity_shared", _shared_peaks(networks, settings))


def _counts(edges: pd.DataFrame) -> dict[str, Any]:
    """How many edges go up, go down or do not change, in one cell, measure and band."""
    row = edges.iloc[0].to_dict()  # for the columns that name them
    row |= {"n_participants": edges["n_participants"].max(), "n_edges": edges["change"].count()}
    return row | {name: (edges["change"] == name).sum() for name in CLASSES}


def _changes(
    networks: Networks, settings: ConnectivitySettings, alpha: float
) -> Iterator[pd.DataFrame]:
    """For each cell, measure and band, each edge's test of post less baseline over participants."""
    distances = networks.stacked("distance")
    for measure, tested in EDGE_MEASURES.items():
        strengths = networks.stacked(measure)
        for cell, values in networks.stacked(tested).items():
            for index, (_, band) in enumerate(settings.layers(measure)):
                # `values` are (participant, band, period, edge).
                changes = values[:, index, 1] - values[:, index, 0]
                tests = edge_tests(changes, alpha, settings.edge_correction)._asdict()
                baseline, post = mean_of_present(strengths[cell][:, index])
                rows = pd.DataFrame(networks.ends | tests).assign(
                    state=cell[0],
                    condition=cell[1],
                    measure=measure,
                    band=band,
                    n_participants=tests["n"],
                    distance=mean_of_present(distances[cell]),
                    baseline=baseline,
                    post=post,
                )
                yield rows[rows["n"] > 0]


def _shared_peaks(networks: Networks, settings: ConnectivitySettings) -> Iterator[pd.DataFrame]:
    """Each edge's peak in each range of lags. It is shared if all of two or more people have it."""
    for (state, condition), peaks in networks.stacked("peaks").items():
        for index, (lag_from, lag_to) in enumerate(settings.peak_lags):
            has_peak, r, r_zero = peaks[:, index].swapaxes(0, 1)
            n, n_with_peak = np.isfinite(has_peak).sum(axis=0), (has_peak == 1).sum(axis=0)
            rows = pd.DataFrame(networks.ends).assign(
                state=state,
                condition=condition,
                lag_from=lag_from,
                lag_to=lag_to,
                n_participants=n,
                n_with_peak=n_with_peak,
                shared=(n_with_peak == n) & (n > 1),
                r=mean_of_present(r),
                r_zero=mean_of_present(r_zero),
            )
            yield rows[n > 0]
