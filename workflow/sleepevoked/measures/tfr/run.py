"""A participant's time-frequency maps, and their means in bands and windows."""

from collections.abc import Iterator
from itertools import islice
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.dsp.spans import intersection
from sleepevoked.errors import InputError, listing
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.tfr.compute import VALUES, Transform, band_means
from sleepevoked.measures.tfr.settings import TfrSettings

_BATCH_VALUES = 1_000_000


def run(job: ParticipantJob) -> None:
    settings, epochs = job.section(TfrSettings), job.epochs
    edges = np.array([epochs.window, *settings.windows.values()])
    window, grid = (edges.min(), edges.max()), np.array(settings.grid)
    passed = np.array([epochs.why_filtered([hz]) is None for hz in grid])
    if not passed.any():
        cause = f"none of `tfr.frequencies` is left: {epochs.why_filtered(grid)}"
        raise InputError(job.participant_id, cause, "Change one of them.")
    transform = Transform(settings, grid[passed], epochs.sfreq, window, epochs.baseline)
    rows: list[dict[str, Any]] = []
    cells, maps, notes = [], [], list(_limits(job, settings, window))
    for state, condition, trials in job.cells():
        whole = _whole(job, trials, transform.needed_s)
        if len(whole) < len(trials):
            notes.append("`tfr` leaves out trials whose wavelets reach a gap, a fault or an edge.")
        if len(whole) < 2:
            continue
        own = np.full((len(VALUES), len(grid), len(transform.times)), np.nan)
        own[:, passed] = list(transform.maps(_batches(job, whole, transform)).values())
        cells.append((state, condition))
        maps.append(own.astype(np.float32))
        cell = {"state": state, "condition": condition, "n_trials": len(whole)}
        rows += [cell | row for row in band_means(own, grid, transform.times, settings)]
    if lost := dict.fromkeys(row["band"] for row in rows if np.isnan(row["total_power"])):
        notes.append(f"A filter cuts into {listing(lost)} of `tfr.bands`, so the values are n/a.")
    stacked = np.reshape(maps, (len(cells), len(VALUES), len(grid), len(transform.times)))
    arrays = {
        "frequencies": grid,
        "times": transform.times,
        "states": [state for state, _ in cells],
        "conditions": [condition for _, condition in cells],
    }
    job.save({"tfr": rows}, arrays | dict(zip(VALUES, stacked.swapaxes(0, 1), strict=True)), notes)


def _limits(
    job: ParticipantJob, settings: TfrSettings, window: tuple[float, float]
) -> Iterator[str]:
    if window != job.epochs.window:
        yield "`tfr.windows` reach outside `epochs.window`, where no artefact is rejected."
    if job.epochs.baseline is None:
        yield "Without `epochs.baseline`, the leading tests of `tfr` cannot run."
    if settings.method == "multitaper":
        yield (
            "Tapers let a large evoked slow wave leak into all higher bands. If `tfr` finds one, "
            "check those bands with `method: morlet`."
        )
    sessions = job.trials[job.trials["kept"]].groupby(["state", "condition"])["session"]
    if (sessions.agg(frozenset).groupby("state").nunique() > 1).any():
        yield (
            "The conditions are from different sessions, whose backgrounds can move `power_db`. "
            "Where both sides of a contrast have a response, go by `tfr_power_change`."
        )


def _whole(job: ParticipantJob, trials: pd.DataFrame, span_s: tuple[float, float]) -> pd.DataFrame:
    holes = {name: run.unusable(job.roi_weights) for name, run in job.runs.items()}
    spans = zip(trials["recording"], np.add.outer(trials["onset"].to_numpy(), span_s), strict=True)
    return trials[
        [job.runs[n].holds(a, b) and not intersection([(a, b)], holes[n]) for n, (a, b) in spans]
    ]


def _batches(
    job: ParticipantJob, trials: pd.DataFrame, transform: Transform
) -> Iterator[np.ndarray]:
    """The ROI's continuous signal, since detrending an epoch would change its low frequencies."""
    samples = transform.samples
    size = max(_BATCH_VALUES // (len(transform.frequencies) * len(transform.times)), 1)
    for name, own in trials.groupby("recording", sort=False):
        starts_s = own["onset"].to_numpy() + samples.start / transform.sfreq
        windows = job.epochs.runs[name].windows(starts_s, len(samples), job.roi_weights)
        while batch := list(islice(windows, size)):
            yield np.concatenate(batch)
