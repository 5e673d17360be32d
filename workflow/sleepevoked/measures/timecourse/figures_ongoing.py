"""The broadband signal around the time courses: waveform, spectra and the power of bands."""

from collections import defaultdict
from collections.abc import Iterator

import numpy as np
import pandas as pd

from sleepevoked.io.result_files import where
from sleepevoked.jobs.results import Results
from sleepevoked.measures.timecourse.stats import wide
from sleepevoked.plotting import panels
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import GREY, SHADE, grid, plain_log_ticks, state_colours

# By condition, participant and state, that cell's arrays.
Cells = dict[str, dict[str, dict[str, dict[str, np.ndarray]]]]


def draw(results: Results, conditions: list[str]) -> Iterator[Plate]:
    cells: Cells = {condition: defaultdict(dict) for condition in conditions}
    for who, stored in results.arrays("timecourse"):
        for number, (state, condition) in enumerate(stored["cells"].tolist()):
            names = ("waveform", "spectrum", "spectrogram", "frequencies")
            own = {name: stored[f"{name}_{number}"] for name in names}
            cells[condition][who][state] = own | {"times": stored["column_times"]}
    yield _signal(results, cells)
    yield _spectrograms(results, cells)
    if len(bands := results.table("timecourse_bands")):
        yield _bands(results, conditions, bands)


def _signal(results: Results, cells: Cells) -> Plate:
    figure, axes = grid(len(cells), 2, (4.6, 2.4), width_ratios=[2.3, 1])
    frames = []
    for (left, right), (condition, people) in zip(axes, cells.items(), strict=True):
        for ax, name, axis in ((left, "waveform", "time"), (right, "spectrum", "frequency")):
            each = [[own[name] for own in states.values()] for states in people.values()]
            x = each[0][0][0]  # stimuli of slightly different lengths give other frequencies
            curves = [np.mean([np.interp(x, *curve) for curve in own], axis=0) for own in each]
            drawn = panels.mean_and_sem(ax, x, np.array(curves), "#333333")
            frames.append(drawn.assign(condition=condition, **{axis: x}))
            ax.margins(x=0)
        summary = results.table("timecourse", condition=condition)
        left.axvspan(summary["start"].median(), summary["stop"].median(), color=SHADE, zorder=0)
        left.set(title=condition, xlabel="Time from onset (s)", ylabel="EEG (µV)")
        right.set(xlabel="Frequency (Hz)", ylabel="Power (µV²/Hz)", yscale="log")
        plain_log_ticks(right.yaxis)
        for hz in summary["frequency"].mean() * np.array([1, 2]):
            if hz < x[-1]:
                right.axvline(hz, color=GREY, linewidth=0.6, linestyle=":", zorder=0)
    caption = (
        "The ROI's averaged waveform, and its single-trial spectrum over the shaded interval; "
        "mean ± SEM over participants, with states averaged. Dotted: the stimulation frequency "
        "and its second harmonic."
    )
    rows = pd.concat(frames)
    return Plate("signal", "The steady-state signal", caption, figure, "timecourse_signal", rows)


def _spectrograms(results: Results, cells: Cells) -> Plate:
    pairs = results.state_pairs
    size = (max(5.5 / len(cells), 2.5), 1.9)
    figure, axes = grid(len(results.states) + len(pairs), len(cells), size, sharex=True)
    frames = []
    for column, (condition, people) in zip(axes.T, cells.items(), strict=True):
        every = [own for states in people.values() for own in states.values()]
        times, hz = every[0]["times"], min((own["frequencies"] for own in every), key=len)
        power = [
            {state: own["spectrogram"][:, : len(hz)] for state, own in states.items()}
            for states in people.values()
        ]
        levels = {s: [own[s] for own in power if s in own] for s in results.states}
        changes = {
            f"{a} minus {b}": [_db(own[a] / own[b]) for own in power if a in own and b in own]
            for a, b in pairs
        }
        images = {s: _db(np.mean(maps, axis=0)) for s, maps in levels.items() if maps}
        limits = (min(map(np.min, images.values())), max(map(np.max, images.values())))
        shifts = {name: np.mean(maps, axis=0) for name, maps in changes.items() if maps}
        reach = max((np.abs(shift).max() for shift in shifts.values()), default=1)
        for ax, (panel, maps) in zip(column, (levels | changes).items(), strict=True):
            ax.set(title=f"{condition}, {panel} (n = {len(maps)})", ylabel="Frequency (Hz)")
            if not maps:
                panels.empty(ax)
                continue
            image, (low, high), cmap, label = (
                (images[panel], limits, "viridis", "dB re 1 µV²/Hz")
                if panel in images
                else (shifts[panel], (-reach, reach), "RdBu_r", "Difference (dB)")
            )
            mesh = ax.pcolormesh(
                times, hz, image.T, vmin=low, vmax=high, cmap=cmap, rasterized=True
            )
            figure.colorbar(mesh, ax=ax, label=label, aspect=12)
            points = {"time": times.repeat(len(hz)), "frequency": np.tile(hz, len(times))}
            about = {"condition": condition, "panel": panel, "n_participants": len(maps)}
            frames.append(pd.DataFrame(points | about | {"power": image.ravel()}))
        column[-1].set_xlabel("Time from onset (s)")
    caption = (
        "Single-trial power, averaged over trials, the ROI's channels and participants. "
        "Differences are taken within each participant who has both states."
    )
    rows = pd.concat(frames)
    return Plate("spectrograms", "Spectrograms", caption, figure, "timecourse_spectrograms", rows)


def _db(power: np.ndarray) -> np.ndarray:
    return 10 * np.log10(power)


def _bands(results: Results, conditions: list[str], table: pd.DataFrame) -> Plate:
    bands, periods = list(table["band"].unique()), list(table["period"].unique())
    cells = [(condition, period) for condition in conditions for period in periods]
    figure, axes = grid(len(cells), len(bands), (max(0.75 * len(results.states), 2.2), 2.3))
    stats, alpha = results.table("stats"), results.alpha
    for row, (condition, period) in zip(axes, cells, strict=True):
        own = where(table, condition=condition, period=period)
        tests = where(stats, family="timecourse_power", condition=condition)
        for ax, band in zip(row, bands, strict=True):
            values = wide(results, own[own["band"] == band], "power")
            panels.paired(ax, values, state_colours(results.states))
            found = tests[tests["measure"] == f"{band}_{period}_power"]
            panels.mark_significant(ax, results.states, found, alpha)
            ax.set_title(f"{band}, {period}")
        row[0].set_ylabel(f"{condition}\nPower (µV²/Hz)")
    caption = (
        "Mean power in each band, which includes any response that falls in it. Points are "
        "participants, and black marks are mean ± SEM. Bars join states that differ at adjusted "
        f"p < {alpha:g}."
    )
    return Plate("bands", "Ongoing power", caption, figure, "timecourse_bands")
