"""A participant's time-frequency maps, and their means in bands and windows."""

from collections.abc import Iterator
from itertools import islice, product
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.catalog import Column
from sleepevoked.design.trials.values import BASELINE, TrialValues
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
    by_trial = TrialValues(len(job.trials))
    cells, maps, notes = [], [], list(_limits(job, settings, window))
    for state, condition, trials in job.cells():
        whole = _whole(job, trials, transform.needed_s)
        if len(whole) < len(trials):
            notes.append("`tfr` leaves out trials whose wavelets reach a gap, a fault or an edge.")
        if len(whole) < 2:
            continue
        own = np.full((len(VALUES), len(grid), len(transform.times)), np.nan)
        cell_maps, trials_means = transform.decompose(_batches(job, whole, transform))
        own[:, passed] = list(cell_maps.values())
        _add_trial_values(by_trial, whole, trials_means, settings)
        cells.append((state, condition))
        maps.append(own.astype(np.float32))
        cell = {"state": state, "condition": condition, "n_trials": len(whole)}
        rows += [cell | row for row in band_means(own, grid, transform.times, settings)]
    if lost := dict.fromkeys(row["band"] for row in rows if np.isnan(row["total_power"])):
        notes.append(f"A filter cuts into {listing(lost)} of `tfr.bands`, so the values are n/a.")
    stacked = np.reshape(maps, (len(cells), len(VALUES), len(grid), len(transform.times)))
    arrays: dict[str, Any] = {
        "frequencies": grid,
        "times": transform.times,
        "states": [state for state, _ in cells],
        "conditions": [condition for _, condition in cells],
    }
    arrays |= dict(zip(VALUES, stacked.swapaxes(0, 1), strict=True))
    job.save({"tfr": rows}, arrays, notes, trial_values=by_trial)


def _add_trial_values(
    values: TrialValues, trials: pd.DataFrame, means: np.ndarray, settings: TfrSettings
) -> None:
    """`means` are the trials' of `Transform.decompose`."""
    for (b, band), (w, window) in product(enumerate(settings.bands), enumerate(settings.windows)):
        name, where = f"tfr_{band}_{window}", f"in the {band} band and the {window} window"
        power, level_db = means[:, :, b, w].T
        baseline, baseline_db = means[:, :, b, -1].T
        column = Column("dB", f"Power {where} against the trial's baseline")
        values.add(name, column, trials, level_db - baseline_db)
        values.add_variant(name, BASELINE, trials, baseline_db)
        column = Column("µV²/Hz", f"Power {where} less that in the trial's baseline")
        values.add(f"{name}_change", column, trials, power - baseline)
        values.add_variant(f"{name}_change", BASELINE, trials, baseline)
        column = Column("dB", f"Power {where} against 1 µV²/Hz")
        values.add(f"{name}_level", column, trials, level_db)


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
