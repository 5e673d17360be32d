"""Make the estimate of a failing electrode true to the steady-state response.

A response is more focal than the background that the estimate was learnt from, so that estimate
misses some of it. The trials in which the electrode worked show how much.
"""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from sleepevoked.dsp.spans import touched
from sleepevoked.electrodes.cleaned import CleanRun, span_of

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_TRIALS = 4  # in a state and condition
_MOST_TRIALS = 800
_FEWEST_CYCLES = 3


def tuned(run: CleanRun, kept: pd.DataFrame, window: tuple[float, float]) -> CleanRun:
    """`kept` are the participant's kept trials, and `window` is their epoch."""
    length_s = kept["duration"].clip(upper=window[1])
    steady = (kept["recording"] == run.name) & (length_s * kept["frequency"] >= _FEWEST_CYCLES)
    trials = kept.assign(length=length_s)[steady]
    labels = {label for stretch in run.stretches for label in stretch.estimated}
    if not labels or not len(trials):
        return run
    trials = trials.iloc[:: -(-len(trials) // _MOST_TRIALS)]
    coefficients = _coefficients(run, trials)
    cells = trials.groupby(["state", "condition", "frequency"]).ngroup().to_numpy()
    responses = {}
    for label in labels:
        failing = [
            span_of(run.store, s.first, s.stop) for s in run.stretches if label in s.estimated
        ]
        clear = ~touched(trials["onset"].to_numpy(), trials["length"].to_numpy(), failing)
        responses[label] = _responses(coefficients[clear], cells[clear])
    stretches = []
    for stretch in run.stretches:
        changes = stretch.changes.copy()
        for label, target, change in zip(stretch.estimated, stretch.targets, changes, strict=True):
            others = np.flatnonzero((change != 0) & (target <= 0))
            change[others] += _correction(*responses[label], change, others)
        stretches.append(replace(stretch, changes=changes))
    return replace(run, stretches=tuple(stretches))


def _coefficients(run: CleanRun, trials: pd.DataFrame) -> np.ndarray:
    """(n_trials, stored channels), at each trial's frequency."""
    each = np.eye(len(run.store.channels))
    stored, found = replace(run, operator=each), np.empty((len(trials), len(each)), complex)
    for (hz, length_s), rows in trials.groupby(["frequency", "length"]).indices.items():
        times = np.arange(int(length_s * run.sfreq)) / run.sfreq
        taper = np.hanning(len(times))
        probe = (np.exp(-2j * np.pi * hz * times) * taper / taper.sum()).astype(np.complex64)
        windows = stored.windows(trials["onset"].to_numpy()[rows], len(times), each)
        found[rows] = [window @ probe for window in windows]
    return found


def _responses(coefficients: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Rows over the channels: each cell's response, and a sample of the noise in it.

    Both are in units of that cell's standard error, so a noisy cell counts for little.
    """
    responses, noises = np.zeros((2, 1, coefficients.shape[1])).tolist()
    for cell in np.unique(cells):
        if len(own := coefficients[cells == cell]) >= _FEWEST_TRIALS:
            scatter = own - own.mean(axis=0)
            size = np.median(np.abs(scatter - np.median(scatter.real, axis=1, keepdims=True)))
            scale = np.sqrt(len(own)) / max(size, 1e-12)
            halves = np.array([own[::2].mean(axis=0), own[1::2].mean(axis=0)]) * scale / 2
            response, noise = halves[0] + halves[1], halves[0] - halves[1]
            responses += [response.real, response.imag]
            noises += [noise.real, noise.imag]
    return np.array(responses), np.array(noises)


def _correction(
    responses: np.ndarray, noises: np.ndarray, change: np.ndarray, others: np.ndarray
) -> np.ndarray:
    """The smallest weights on `others`, summing to zero, that supply what the estimate misses.

    The ridge is the noise's strongest direction, so they vanish where there is no response.
    """
    seen, noise = (x[:, others] - x[:, others].mean(axis=1)[:, None] for x in (responses, noises))
    ridge = np.linalg.norm(noise, 2) ** 2 + 1e-9
    gram = seen @ seen.T + ridge * np.eye(len(seen))
    return np.asarray(seen.T @ np.linalg.solve(gram, -responses @ change))
