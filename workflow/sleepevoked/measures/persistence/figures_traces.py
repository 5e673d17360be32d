"""The signals behind a persistence: one worked example, and everyone's envelopes at the offset.

The stored traces are (n_cells, n_channels, n_times), in the order of a participant's table rows.
"""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from sleepevoked.design.trials.epochs import within
from sleepevoked.jobs.results import Results
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import GREY, SHADE, grid, legend, level_colours, state_colours

_IDENTITY = ["participant_id", "state", "condition", "channel"]
_AROUND_OFFSET_S = (-0.6, 1.2)
_COLOURS = level_colours(("baseline", "steady", "persistence"))


def example(results: Results, table: pd.DataFrame) -> Plate | str:
    """The method's steps for the cell of median signal-to-noise ratio, so not the prettiest."""
    measured = table.dropna(subset="duration").sort_values("snr", kind="stable")
    if not len(measured):
        return "No response stood out from its baseline and returned to it."
    row = measured.iloc[len(measured) // 2]
    stored = _stored(results, row["participant_id"])
    cell, channel = _place(table, row, stored)
    times, mean = stored["times"], stored["from_onset"][cell, channel]
    evoked, envelope = stored["evoked"][cell, channel], np.abs(mean)
    filtered = (mean * np.exp(2j * np.pi * row["frequency"] * times)).real
    periods = {"baseline": tuple(stored["baseline"]), "steady": tuple(stored["window"][cell])}
    figure = Figure((8, 6.2), layout="constrained")
    top, middle, left, right = figure.subplot_mosaic("AA;BB;CD").values()
    top.plot(times, evoked, color="black", linewidth=0.6)
    top.set_title(f"Average of {row['n_trials']} trials: {', '.join(row[_IDENTITY])}")
    _trace(middle, times, filtered, envelope, row["cut"])
    middle.set_title("Narrow band and envelope")
    for ax in (top, middle):
        ax.set(xlabel="Time from onset (s)", ylabel="Amplitude (µV)", xlim=times[[0, -1]])
    amplitudes = np.linspace(0, 1.15 * envelope.max(), 300)
    for (period, span), column in zip(periods.items(), ("baseline", "entrained"), strict=True):
        colour, (centre, sd) = _COLOURS[period], row[[f"{column}_mean", f"{column}_sd"]]
        middle.axvspan(*span, color=colour, alpha=0.15, linewidth=0)
        values = envelope[within(times, span)]
        left.hist(values, amplitudes[::8].tolist(), density=True, color=colour, alpha=0.3)
        density = np.exp(-0.5 * ((amplitudes - centre) / sd) ** 2) / (sd * np.sqrt(2 * np.pi))
        left.plot(amplitudes, density, color=colour)
    left.axvline(row["cut"], color="black", linestyle="--", linewidth=0.8)
    left.set(title="Fitted Gaussians", xlabel="Envelope (µV)", ylabel="Density (1/µV)")
    offset_times, after = _around_offset(stored, cell, channel)
    wave = (after * np.exp(2j * np.pi * row["frequency"] * offset_times)).real
    _trace(right, offset_times, wave, np.abs(after), row["cut"])
    right.axvspan(0, row["duration"], color=_COLOURS["persistence"], alpha=0.3, linewidth=0)
    right.set(title=f"Persistence: {row['duration']:.2f} s, {row['cycles']:.1f} cycles")
    right.set(xlabel="Time from offset (s)", ylabel="Amplitude (µV)")
    legend(figure, _COLOURS)
    caption = (
        "The method, for the cell of median signal-to-noise ratio. Dashed: the cut, where the "
        "Gaussians of the baseline's and the steady state's envelope cross."
    )
    numbers = {"time": times, "evoked": evoked, "filtered": filtered, "envelope": envelope}
    rows = pd.DataFrame(row[_IDENTITY].to_dict() | numbers)
    return Plate("example", "From average to duration", caption, figure, "persistence_traces", rows)


def offsets(results: Results, table: pd.DataFrame) -> Plate:
    frames = []
    for participant, own in table.groupby("participant_id"):
        stored = _stored(results, participant)
        for _, row in own.iterrows():
            times, after = _around_offset(stored, *_place(table, row, stored))
            step = max(len(times) // 90, 1)
            shown = np.rint(times / (stored["times"][1] - stored["times"][0])) % step == 0
            numbers = {"time": times[shown].round(6), "envelope": np.abs(after[shown])}
            frames.append(pd.DataFrame(row[_IDENTITY].to_dict() | numbers))
    rows = pd.concat(frames).assign(evoked=np.nan, filtered=np.nan)
    channels, colours = list(table["channel"].unique()), state_colours(results.states)
    figure, axes = grid(
        len(channels), len(results.conditions), (2.2, 1.9), sharex=True, sharey=True
    )
    for (state, condition, channel), own in rows.groupby(_IDENTITY[1:]):
        ax = axes[channels.index(channel), results.conditions.index(condition)]
        wide = own.pivot(index="time", columns="participant_id", values="envelope")
        ax.plot(wide.index, wide, color=colours[state], linewidth=0.4, alpha=0.4)
        ax.plot(wide.index, wide.mean(axis=1), color=colours[state], linewidth=2)
    for (i, j), ax in np.ndenumerate(axes):
        ax.axvspan(_AROUND_OFFSET_S[0], 0, color=SHADE, zorder=0)
        ax.set(title=f"{results.conditions[j]}, {channels[i]}", xlim=_AROUND_OFFSET_S)
        ax.set(xlabel="Time from offset (s)", ylabel="Envelope (µV)")
        ax.label_outer()
    if len(colours) > 1:
        legend(figure, colours)
    caption = (
        "The envelope of the narrow-band average around the end of the stimulus (shaded). Thin "
        "lines are participants, and thick lines their mean."
    )
    return Plate("offsets", "Envelopes at the offset", caption, figure, "persistence_traces", rows)


def _stored(results: Results, participant: str) -> dict[str, np.ndarray]:
    return results.arrays_of(participant, "persistence")


def _place(table: pd.DataFrame, row: pd.Series, stored: dict[str, np.ndarray]) -> tuple[int, int]:
    own = table.index[table["participant_id"] == row["participant_id"]]
    return divmod(int(own.get_loc(row.name)), int(stored["evoked"].shape[1]))


def _around_offset(
    stored: dict[str, np.ndarray], cell: int, channel: int
) -> tuple[np.ndarray, np.ndarray]:
    times = stored["offset_start"][cell] + stored["times"] - stored["times"][0]
    shown = within(times, _AROUND_OFFSET_S)
    return times[shown], stored["from_offset"][cell, channel, shown]


def _trace(ax: Axes, times: np.ndarray, wave: np.ndarray, envelope: np.ndarray, cut: float) -> None:
    ax.plot(times, wave, color=GREY, linewidth=0.6)
    ax.plot(times, envelope, color="black")
    ax.axhline(cut, color="black", linestyle="--", linewidth=0.8)
