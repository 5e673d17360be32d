"""From a cell's coefficients to the rows of the tables, and the notes on them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.errors import InputError
from sleepevoked.measures.ssvep.compute import evoked_spectrum, induced_db, summarise
from sleepevoked.measures.ssvep.reading import Cell
from sleepevoked.measures.ssvep.settings import Split, SsvepSettings
from sleepevoked.measures.ssvep.splits import part_names
from sleepevoked.measures.ssvep.subsets import matched, strongest


def cell_rows(
    cell: Cell,
    about: dict[str, Any],
    hz: float,
    labels: list[str],
    n_matched: int,
    settings: SsvepSettings,
) -> Iterator[tuple[str, pd.DataFrame]]:
    """For each harmonic, the rows of the ROI, of the channels and of the trials, by table."""
    for k, found in cell.coefficients.items():
        summary = pd.DataFrame(summarise(*found) | about | {"harmonic": k, "frequency": k * hz})
        c, before, noise = (values[:, 0] for values in found)
        chosen, in_strongest = _strongest(c, before, noise, settings.strongest)
        drawn = matched(c, before, n_matched, settings.seed)
        at_count = {f"{name}_matched": value for name, value in drawn.items()}
        yield "ssvep", summary[:1].assign(**in_strongest, **at_count, n_matched=n_matched)
        yield "ssvep_channels", summary[1:].assign(channel=labels)
        yield "ssvep_trials", _by_trial(cell.trials, k, c, before, noise, chosen)


def remarks(
    cell: Cell, epochs: Epochs, settings: SsvepSettings, diode: str | None
) -> Iterator[str]:
    state, condition = cell.trials[["state", "condition"]].iloc[0]
    if (cell.trials["duration"] < settings.window[1] - 0.01).any():
        yield f"In {condition}, `ssvep.window` goes on after stimulation has ended."
    if settings.strongest and not epochs.baseline:
        yield "`ssvep.strongest` is not applied: it ranks trials against `epochs.baseline`."
    if diode is not None and cell.n_lit < len(cell.trials):
        then = "its cycles count from onset" if np.isnan(cell.light[0]) else "the others time it"
        yield (
            f"The photodiode {diode} shows no flicker in {len(cell.trials) - cell.n_lit} of "
            f"{len(cell.trials)} trials of {condition} in {state}; in the cycle average, {then}."
        )


def matched_count(trials: pd.DataFrame, condition: str, settings: SsvepSettings) -> int:
    """The number that is set, or else that of the condition's smallest state."""
    if isinstance(settings.matched_trials, int):
        return settings.matched_trials
    same = trials[trials["kept"] & (trials["condition"] == condition)]
    return int(same["state"].value_counts().min())


def _strongest(
    c: np.ndarray, before: np.ndarray, noise: np.ndarray, percent: float | None
) -> tuple[np.ndarray | None, dict[str, float]]:
    if percent is None or np.isnan(before).all():
        return None, dict.fromkeys(("n_strongest", "itpc_strongest", "ppc_strongest"), np.nan)
    chosen = strongest(induced_db(c, before), percent)
    summary = summarise(c[chosen], before[chosen], noise[chosen])
    locking = {f"{name}_strongest": float(summary[name]) for name in ("itpc", "ppc")}
    return chosen, {"n_strongest": int(chosen.sum())} | locking


def large_parts(
    cell: Cell, parts: dict[Split, pd.Series], min_trials: int
) -> Iterator[tuple[Split, str, np.ndarray]]:
    """Each part that has enough of the cell's trials, and which those are."""
    needed = max(min_trials / 2, 2)
    for split, of_trials in parts.items():
        for part in part_names(split):
            inside = cell.trials.index.isin(of_trials.index[of_trials == part])
            if inside.sum() >= needed:
                yield split, part, inside


def spectra(
    epochs: Epochs, cells: list[dict[str, Any]], evoked: np.ndarray, settings: SsvepSettings
) -> list[pd.DataFrame]:
    # Three points per resolved frequency, so that a peak between two is not much lowered.
    step = max(1 / (3 * (settings.window[1] - settings.window[0])), 0.02)
    low, high = np.array(epochs.band) / step
    axis = step * np.arange(max(np.ceil(low), 1), np.floor(high) + 1)
    window = within(epochs.times, settings.window)
    power = evoked_spectrum(evoked, epochs.times, window, epochs.baseline_samples, axis)
    return [
        pd.DataFrame(cell | {"frequency": axis, "evoked_power": own})
        for cell, own in zip(cells, power, strict=True)
    ]


def usable_harmonics(
    who: str, epochs: Epochs, trials: pd.DataFrame, wanted: int, notes: list[str]
) -> list[int]:
    """The harmonics that preprocessing leaves whole. The others would read too low."""
    condition, frequencies = trials["condition"].iloc[0], trials["frequency"].unique()
    if np.isnan(frequencies).any():
        cause = f"the events of '{condition}' state no frequency"
        raise InputError(who, cause, "Give the condition a `frequency`.")
    usable = []
    for k in range(1, wanted + 1):
        if not (why := epochs.why_filtered(k * frequencies)):
            usable.append(k)
            continue
        problem = f"Harmonic {k} of {condition} cannot be measured: {why}."
        if k == 1:
            raise InputError(who, problem, "Change that setting.")
        notes.append(problem)
    return usable


def _by_trial(
    trials: pd.DataFrame,
    harmonic: int,
    c: np.ndarray,
    before: np.ndarray,
    noise: np.ndarray,
    chosen: np.ndarray | None,
) -> pd.DataFrame:
    return trials.assign(
        harmonic=harmonic,
        frequency=harmonic * trials["frequency"],
        amplitude=np.abs(c),
        phase=np.angle(c),
        baseline_amplitude=np.abs(before),
        baseline_phase=np.angle(before),
        noise_power=noise,
        induced_db=induced_db(c, before),
        strongest=chosen,
    ).sort_index()
