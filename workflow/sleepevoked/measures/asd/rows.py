"""From the spectra of windows to the rows of the tables, and the notes on them."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from sleepevoked.design.comparisons import pairs
from sleepevoked.measures.asd import compute as asd
from sleepevoked.measures.asd.reading import (
    Measured,
)
from sleepevoked.measures.asd.settings import STIMULATION, AsdSettings
from sleepevoked.measures.asd.windows import Timing
from sleepevoked.stats.bootstrap import difference_of_means

_MIN_FOR_PEAK = 4  # windows; noise makes clear peaks in fewer
Cells = dict[tuple[str, str], pd.DataFrame]  # windows, by state and stimulation


def of_condition(
    timings: list[Timing], windows: pd.DataFrame, measured: Measured, condition: str, hz: float
) -> pd.DataFrame:
    found = np.concatenate(
        [one.stimulation(one.windows["onset"].to_numpy(), condition) for one in timings]
    )
    either = np.isin(found, STIMULATION)
    reason = np.where((windows["reason"] != "") | either, windows["reason"], found)
    return windows.assign(
        condition=condition,
        stimulation=pd.Series(found).where(either),
        kept=reason == "",
        reason=pd.Series(reason).where(reason != ""),
        asd=measured.spectra[:, np.abs(measured.hz - hz).argmin()],
    )


def cells_of(kept: pd.DataFrame, states: list[str]) -> Cells:
    """The windows of each state and stimulation that has any."""
    cells = {
        (state, stimulation): kept[(kept["state"] == state) & (kept["stimulation"] == stimulation)]
        for state in states
        for stimulation in STIMULATION
    }
    return {cell: rows for cell, rows in cells.items() if len(rows)}


def averages(
    cells: Cells, measured: Measured, labels: list[str], band: tuple[float, float]
) -> Iterator[tuple[str, pd.DataFrame]]:
    shown = (measured.hz >= band[0]) & (measured.hz <= band[1])
    for (state, stimulation), rows in cells.items():
        cell = {"state": state, "stimulation": stimulation, "n_windows": len(rows)}
        spectrum = measured.spectra[rows.index].mean(axis=0, dtype=float)
        awake = (rows["stage"].fillna("W") == "W").all()  # in sleep the peak would be spindles
        summary = {
            "asd": rows["asd"].astype(float).mean(),
            "frequency": rows["frequency"].iloc[0],
            "alpha_frequency": asd.alpha_frequency(measured.hz, spectrum) if awake else np.nan,
        }
        by_channel = measured.by_channel[rows["condition"].iloc[0]][rows.index].mean(axis=0)
        by_frequency = {"frequency": measured.hz[shown], "asd": spectrum[shown]}
        yield "asd", pd.DataFrame([cell | summary])
        yield "asd_channels", pd.DataFrame(cell | {"channel": labels, "asd": by_channel})
        yield "asd_spectra", pd.DataFrame(cell | by_frequency)


def added_by_window(windows: pd.DataFrame, power: np.ndarray, window_s: float) -> pd.Series:
    """µV² for each kept window of one condition, against the unstimulated ones of its state."""
    added = pd.Series(np.nan, windows.index)
    for _, rows in windows[windows["kept"]].groupby("state"):
        on, stages = (rows["stimulation"] == "on").to_numpy(), rows["stage"].fillna("").to_numpy()
        added[rows.index] = asd.above_unstimulated(power[rows.index], on, stages, window_s)
    return added


def responses(
    kept: pd.DataFrame, states: list[str], measured: Measured, hz: float, window_s: float
) -> pd.DataFrame:
    rows = []
    for state in states:
        if len(own := kept[kept["state"] == state]):
            on, stages = (own["stimulation"] == "on").to_numpy(), own["stage"].fillna("").to_numpy()
            power = measured.power[own["condition"].iloc[0]][own.index]
            rows.append(
                {"state": state, "n_on": on.sum(), "n_off": (~on).sum()}
                | {"added_power": asd.added_power(power, on, stages, window_s)}
                | {
                    "background": asd.background_db(
                        measured.hz, measured.spectra[own.index[~on]], hz
                    )
                }
            )
    return pd.DataFrame(rows)


def intervals(cells: Cells, states: list[str], settings: AsdSettings) -> pd.DataFrame:
    compared = [((state, "on"), (state, "off")) for state in states]
    compared += [((b, how), (a, how)) for how in STIMULATION for a, b in pairs(states)]
    rows = []
    for pair in compared:
        if all(cell in cells for cell in pair):
            first, second = (cells[cell]["asd"].to_numpy(dtype=float) for cell in pair)
            found = difference_of_means(first, second, settings.bootstraps, settings.seed)
            rows.append([*map(", ".join, pair), len(first), len(second), *found])
    columns = ["first", "second", "n_first", "n_second", "difference", "low", "high"]
    return pd.DataFrame(rows, columns=columns)


def remarks(
    kept: pd.DataFrame, states: list[str], measured: Measured, condition: str, frequency: float
) -> list[str]:
    on = kept[kept["stimulation"] == "on"]
    if not len(on):
        return [
            f"No usable window lies wholly within stimulation of {condition}. If its stimuli are "
            "short, shorten `asd.window_length` or use the measure `ssvep`."
        ]
    cells = cells_of(kept, states)
    notes = [
        f"For {condition}, no window of {state} has stimulation {stimulation}."
        for state in states
        for stimulation in STIMULATION
        if (state, stimulation) not in cells
    ]
    peak_hz = asd.missed_peak(measured.hz, measured.spectra[on.index].mean(axis=0), frequency)
    if peak_hz and len(on) >= _MIN_FOR_PEAK:
        notes.append(
            f"During {condition} the spectrum peaks at {peak_hz:.2f} Hz, not at {frequency:g} Hz, "
            "so `asd` reads too low. Give the stimulator's exact `frequency`."
        )
    return notes
