"""From a cell's narrow-band signal to the rows of the tables, and the notes on them."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.design.trials.locked import Locked, locked, steady_window
from sleepevoked.dsp.locking import mean_db
from sleepevoked.errors import InputError, listing
from sleepevoked.io.montage import Montage
from sleepevoked.measures.persistence import compute as measure
from sleepevoked.measures.persistence.settings import PersistenceSettings
from sleepevoked.settings.design import Condition

MAX_DETUNING_HZ = 0.5
_MIN_PERIOD_S = 0.1
_SAME_PHASE = 0.9  # the resultant of the trials' terminating phases
_SPECTRUM_HZ = np.arange(-4, 4.01, 0.125)  # from the stimulation frequency
_WHY = {
    measure.NO_ENTRAINMENT: "the response does not stand out from the baseline",
    measure.NO_RETURN: "the response does not return to baseline within `epochs.window`",
}


def mean_traces(each: Locked, ending: float) -> tuple[np.ndarray, np.ndarray, float]:
    """The mean from the onset, the mean around the offset padded to that length, and its start."""
    after = np.full(each.from_onset.shape[1:], np.nan, complex)
    turn = np.exp(1j * np.nan_to_num(ending))
    after[:, : len(each.offset_times)] = each.from_offset.mean(axis=0) * turn
    start_s = each.offset_times[0] if len(each.offset_times) else 0.0
    return each.from_onset.mean(axis=0), after, start_s


def usable_window(
    who: str, epochs: Epochs, settings: PersistenceSettings, trials: pd.DataFrame, notes: list[str]
) -> tuple[float, float]:
    """The entrained period, once it is certain that these trials can be measured."""
    condition = trials["condition"].iloc[0]
    if not epochs.baseline:
        cause = "`persistence` compares the response with a baseline, and there is none"
        raise InputError(who, cause, "Set `epochs.baseline`.")
    if not (trials["duration"] > 0).all():
        cause = f"the events of '{condition}' have no duration, so their offset is unknown"
        raise InputError(who, cause, "Set `stimulus_duration`, in seconds.")
    if why := epochs.why_filtered(trials["frequency"].unique()):
        raise InputError(who, f"'{condition}' cannot be measured: {why}", "Change that setting.")
    start, stop = steady_window(settings.window, epochs, trials)
    shortest = trials["duration"].min()
    if min(stop, shortest) - start < _MIN_PERIOD_S:
        cause = f"a stimulus of '{condition}' lasts {shortest:g} s, and leaves no entrained period"
        raise InputError(who, cause, "Set `persistence.window` within it.")
    if shortest < stop - 0.01:
        notes.append(f"In {condition}, `persistence.window` was ended with the shortest stimulus.")
    return start, min(stop, shortest)


def ending_phase(trials: pd.DataFrame) -> float:
    """2π·frequency·duration, which turns a baseband at the offset into the EEG's phase there.
    NaN if the trials end at different phases."""
    mean = np.exp(2j * np.pi * (trials["frequency"] * trials["duration"]).to_numpy()).mean()
    return float(np.angle(mean)) if abs(mean) >= _SAME_PHASE else np.nan


def design(
    conditions: list[Condition], settings: PersistenceSettings, condition: str, ending: float
) -> dict[str, Any]:
    """The stimulus's terminating phase, and the condition's group."""
    frequencies = {one.name: one.frequency for one in conditions}
    # An estimate that is 0.1 Hz off would be half a cycle off after five seconds. The phase is
    # wrapped just below 0, so that a duration that was rounded down does not read 2π.
    phase = np.nan if frequencies[condition] == "iaf" else (ending + 0.1) % (2 * np.pi) - 0.1
    named = {c: group for group, members in (settings.groups or {}).items() for c in members}
    if named.keys() & frequencies.keys() or np.isnan(phase):
        return {"stimulus_phase": phase, "group": named.get(condition)}
    group = "rising" if np.cos(phase - np.pi / 4) > 0 else "falling"
    return {"stimulus_phase": phase, "group": group}


def estimates(
    each: Locked,
    trials: pd.DataFrame,
    baseline: tuple[float, float],
    window: tuple[float, float],
    ending: float,
    settings: PersistenceSettings,
) -> Iterator[dict[str, Any]]:
    """One row for each channel. `by_trial` is each trial's part in its `net_duration`."""
    frequency, times = trials["frequency"].mean(), each.offset_times
    steady, before = within(each.times, window), within(each.times, baseline)
    for from_onset, from_offset in zip(
        each.from_onset.swapaxes(0, 1), each.from_offset.swapaxes(0, 1), strict=True
    ):
        periods = from_onset[:, before], from_onset[:, steady], from_offset
        band = (frequency, settings.half_width, settings.order)
        found = measure.estimate(*periods, times, band, settings.min_snr)
        row = found._asdict() | {"frequency": frequency, "n_trials": len(trials)}
        row["cycles"] = found.duration * frequency
        row["background"] = float(mean_db((np.abs(periods[0]) ** 2).mean(axis=1) / 2))
        if found.reason != measure.NO_ENTRAINMENT:
            rise = (from_onset, each.times, steady)
            fall = (from_offset, times, trials["duration"].mean())
            latencies_s, decays_s = measure.edge_delays_by_trial(*rise, *fall)
            net_s = decays_s - (latencies_s if settings.latency == "auto" else settings.latency)
            row |= {"latency": latencies_s.mean(), "decay": decays_s.mean()}
            row |= {"net_duration": net_s.mean(), "by_trial": net_s}
            detuning = measure.detuning(periods[1].mean(axis=0), each.times[steady])
            row["response_frequency"] = frequency + detuning
            if len(times) and times[-1] >= 0:
                at_offset = from_offset[:, np.abs(times).argmin()].mean()
                row["offset_phase"] = np.angle(at_offset * np.exp(1j * ending))
        yield row


def remarks(rows: pd.DataFrame, cell: str) -> Iterator[str]:
    for reason, alike in rows.groupby("reason"):
        yield f"{cell} has no persistence at {listing(alike['channel'])}: {_WHY[reason]}."
    detuned = rows[(rows["response_frequency"] - rows["frequency"]).abs() > MAX_DETUNING_HZ]
    if len(detuned):
        yield (
            f"{cell} was filtered around {detuned['frequency'].mean():.2f} Hz, but its response is "
            f"at {detuned['response_frequency'].mean():.2f} Hz. Check the stimulation frequency."
        )


def _periods(signal: Locked, periods: tuple[Any, ...]) -> Iterator[tuple[str, np.ndarray]]:
    """Each period's samples. `periods` is the baseline, the steady state and the duration."""
    baseline, steady, duration = periods
    yield "baseline", signal.from_onset[:, within(signal.times, baseline)]
    yield "steady", signal.from_onset[:, within(signal.times, steady)]
    if duration > 0:
        yield "persistence", signal.after_offset(duration)


def topographies(
    epochs: Epochs,
    trials: pd.DataFrame,
    montage: Montage,
    settings: PersistenceSettings,
    periods: tuple[Any, ...],
) -> Iterator[pd.DataFrame]:
    labels, weights = montage.names(montage.eeg), montage.each_of(montage.eeg)
    mean = locked(epochs, trials, weights, settings.half_width, settings.order)
    for period, values in _periods(mean, periods):
        power = (np.abs(values) ** 2).mean(axis=1) / 2
        yield pd.DataFrame({"period": period, "channel": labels, "power": power})


def spectra(
    epochs: Epochs,
    trials: pd.DataFrame,
    weights: np.ndarray,
    labels: list[str],
    periods: tuple[Any, ...],
) -> Iterator[pd.DataFrame]:
    offsets = _SPECTRUM_HZ[np.abs(_SPECTRUM_HZ) <= 0.4 * trials["frequency"].min()]
    mean = locked(epochs, trials, weights, 1.25 * _SPECTRUM_HZ[-1], order=8)
    for period, values in _periods(mean, periods):
        taper = np.hamming(values.shape[1])
        waves = np.exp(-2j * np.pi * np.outer(np.arange(len(taper)) / epochs.sfreq, offsets))
        powers = np.abs(values * taper @ waves / taper.sum()) ** 2 / 2
        for label, power in zip(labels, powers, strict=True):
            yield pd.DataFrame(
                {"period": period, "channel": label, "offset": offsets, "power": power}
            )
