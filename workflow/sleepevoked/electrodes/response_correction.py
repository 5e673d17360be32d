"""Make the estimate of a failing electrode true to the steady-state response.

A response is more focal than the background that the estimate was learnt from, so that estimate
misses some of it. The trials in which the electrode worked show how much.
"""

from __future__ import annotations

from dataclasses import replace
from math import ceil
from typing import TYPE_CHECKING

import numpy as np

from sleepevoked.dsp.spans import touched
from sleepevoked.electrodes.cleaned import CleanRun, span_of

if TYPE_CHECKING:
    import pandas as pd

_FEWEST_TRIALS = 4  # in a state and condition, so two in each half
_MOST_TRIALS = 800  # spread evenly over a recording; they bound the time that reading takes
_FEWEST_CYCLES = 3  # a shorter stimulus has no steady state


def corrected_for_response(
    run: CleanRun, kept: pd.DataFrame, window: tuple[float, float]
) -> CleanRun:
    """The run, with each estimate's weights changed to reproduce its electrode's response.

    The response is measured on every channel, in each state and condition, from the trials in which
    that electrode worked. The weights then get the smallest change that supplies what they miss of
    it. This assumes that the response keeps its scalp map while the electrode fails.

    Parameters
    ----------
    kept : the participant's kept trials
    window : their epoch, in s from onset
    """
    length_s = kept["duration"].clip(upper=window[1])
    steady = (kept["recording"] == run.name) & (length_s * kept["frequency"] >= _FEWEST_CYCLES)
    trials = kept.assign(length=length_s)[steady]
    labels = {label for stretch in run.stretches for label in stretch.estimated}
    if not labels or not len(trials):
        return run
    trials = trials.iloc[:: ceil(len(trials) / _MOST_TRIALS)]
    coefficients = _fourier_coefficients(run, trials)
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
            predictors = np.flatnonzero((change != 0) & (target <= 0))
            change[predictors] += _correction(*responses[label], change, predictors)
        stretches.append(replace(stretch, changes=changes))
    return replace(run, stretches=tuple(stretches))


def _fourier_coefficients(run: CleanRun, trials: pd.DataFrame) -> np.ndarray:
    """Hann-tapered, at each trial's frequency: (n_trials, stored channels), complex."""
    identity = np.eye(len(run.store.channels))
    uncleaned, coefficients = (
        replace(run, operator=identity),
        np.empty((len(trials), len(identity)), complex),
    )
    for (hz, length_s), rows in trials.groupby(["frequency", "length"]).indices.items():
        times = np.arange(int(length_s * run.sfreq)) / run.sfreq
        taper = np.hanning(len(times))
        probe = (np.exp(-2j * np.pi * hz * times) * taper / taper.sum()).astype(np.complex64)
        windows = uncleaned.windows(trials["onset"].to_numpy()[rows], len(times), identity)
        coefficients[rows] = [window @ probe for window in windows]
    return coefficients


def _responses(coefficients: np.ndarray, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's response and a sample of the noise in it, both (n_rows, stored channels).

    The response is the mean of the odd and the even trials' averages, and the noise half their
    difference. Real and imaginary parts get a row each. Both are in units of that cell's standard
    error, so a noisy cell counts for little. `cells` numbers each trial's state and condition.
    """
    # A row of zeros changes nothing, and keeps the shape where no cell has enough trials.
    responses, noises = [np.zeros(coefficients.shape[1])], [np.zeros(coefficients.shape[1])]
    for cell in np.unique(cells):
        trials = coefficients[cells == cell]
        if len(trials) < _FEWEST_TRIALS:
            continue
        scatter = trials - trials.mean(axis=0)
        spread = np.median(np.abs(scatter - np.median(scatter.real, axis=1, keepdims=True)))
        scale = np.sqrt(len(trials)) / max(spread, 1e-12)
        even, odd = np.array([trials[::2].mean(axis=0), trials[1::2].mean(axis=0)]) * scale / 2
        response, noise = even + odd, even - odd
        responses += [response.real, response.imag]
        noises += [noise.real, noise.imag]
    return np.array(responses), np.array(noises)


def _correction(
    responses: np.ndarray, noises: np.ndarray, change: np.ndarray, predictors: np.ndarray
) -> np.ndarray:
    """The smallest weights on `predictors`, summing to zero, that supply what the estimate misses.

    This is a ridge regression. The ridge is the power of the noise's strongest direction, so the
    weights vanish where there is no response. `change` is the estimate's row of `Stretch.changes`.
    """
    response = responses[:, predictors] - responses[:, predictors].mean(axis=1)[:, None]
    noise = noises[:, predictors] - noises[:, predictors].mean(axis=1)[:, None]
    missed = -responses @ change
    ridge = np.linalg.norm(noise, 2) ** 2 + 1e-9
    gram = response @ response.T + ridge * np.eye(len(response))
    return np.asarray(response.T @ np.linalg.solve(gram, missed))
