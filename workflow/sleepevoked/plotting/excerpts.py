"""Half a minute of a participant's single trials in each state, as signal and spectrogram."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from sleepevoked.dsp.spectra import periodogram
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import GREY, Place, level_colours, stacked, top_legend

_LENGTH_S, _LEAD_S = 30.0, 2.0
_WINDOW_S, _STEP_S = 2.0, 0.25
_MOST_BINS = 60


def draw_excerpts(job: ParticipantJob, weights: np.ndarray, label: str) -> Plate:
    """`weights` give the one signal that is shown, and `label` names it."""
    kept, order = job.trials[job.trials["kept"]], job.own_arrays("epochs", "states", "conditions")
    states = [state for state in order["states"].tolist() if state in set(kept["state"])]
    colours = level_colours(order["conditions"].tolist())
    top_hz = max(20.0, 1.25 * kept["frequency"].fillna(0).max())
    figure, axes, bars = stacked([0.7, 1.0] * len(states), [1.0], sharex=True)
    norm, tables, named = Normalize(), [], set()
    for state, (above, below) in zip(states, axes.reshape(-1, 2), strict=True):
        name, start_s = chosen_start(kept[kept["state"] == state])
        run = job.runs[name]
        start_s, signal = _read(run, start_s, weights)
        times = np.arange(len(signal)) / run.sfreq
        above.plot(times, signal, color="black", linewidth=0.4)
        above.set_ylabel(f"{state}\n(µV)")
        power = _spectrogram(signal, run.sfreq, (run.store.band[0], min(top_hz, run.store.band[1])))
        if power.size:
            _image(below, power, norm)
        own = job.trials[job.trials["recording"] == name]
        named |= _stimuli(above, below, own.assign(onset=own["onset"] - start_s), colours)
        rows = pd.DataFrame({"time": times, "signal": signal.astype(float).round(2)})
        rows = pd.concat([rows, power.T.stack().rename("power").reset_index()])
        tables.append(rows.assign(state=state, recording=name, time=rows["time"] + start_s))
    table = pd.concat(tables)
    norm.vmin, norm.vmax = table["power"].quantile([0.1, 0.995]).fillna(0)
    _finish(figure, axes[:, 0], bars[1], norm, table["signal"].abs().max())
    top_legend(figure, job.participant_id, colours | dict.fromkeys(named - {*colours}, GREY))
    caption = (
        f"Single trials in each state: {_LENGTH_S:g} s of {label} after cleaning, above its "
        f"spectrogram in windows of {_WINDOW_S:g} s. Shades are stimuli, and white boxes surround "
        "their frequencies. Each stretch starts at the middle one of the kept trials that are most "
        "closely followed by others, whatever the response."
    )
    title = f"Single trials of {job.participant_id}"
    return Plate("single_trials", title, caption, figure, "single_trials", table)


def chosen_start(trials: pd.DataFrame) -> tuple[str, float]:
    """The recording and onset of the middle one among the trials that begin the fullest stretch."""
    trials = trials.sort_values(["recording", "onset"])
    following = trials.groupby("recording")["onset"].transform(
        lambda onsets: onsets.searchsorted(onsets + _LENGTH_S - _LEAD_S) - np.arange(len(onsets))
    )
    fullest = trials[following == following.max()]
    name, onset_s = fullest[["recording", "onset"]].iloc[len(fullest) // 2]
    return name, onset_s


def _read(run: CleanRun, onset_s: float, weights: np.ndarray) -> tuple[float, np.ndarray]:
    """From just before the onset, as far as the signal has no gap."""
    low, high = min(run.spans(), key=lambda span: max(span[0] - onset_s, onset_s - span[1]))
    start_s = max(min(onset_s - _LEAD_S, high - _LENGTH_S), low)
    start_s = low + np.floor((start_s - low) * run.sfreq) / run.sfreq
    n_samples = round(min(_LENGTH_S, high - start_s) * run.sfreq)
    return start_s, next(run.windows([start_s], n_samples, weights))[0]


def _spectrogram(signal: np.ndarray, sfreq: float, band: tuple[float, float]) -> pd.DataFrame:
    """In dB, frequencies against times. A wide band has its bins averaged, to bound the table."""
    length, step = round(_WINDOW_S * sfreq), max(round(_STEP_S * sfreq), 1)
    firsts = np.arange(0, len(signal) - length + 1, step)
    hz, density = periodogram(signal[firsts[:, None] + np.arange(length)], sfreq)
    shown = np.flatnonzero((hz >= band[0]) & (hz <= band[1]))
    together = max(-(-len(shown) // _MOST_BINS), 1)
    bins = shown[: len(shown) // together * together].reshape(-1, together)
    power = 10 * np.log10(np.maximum(density[:, bins].mean(axis=-1), 1e-12))
    times = pd.Index((firsts + length / 2) / sfreq, name="time")
    return pd.DataFrame(power.T.round(2), pd.Index(hz[bins].mean(axis=1), name="frequency"), times)


def _image(ax: Axes, power: pd.DataFrame, norm: Normalize) -> None:
    hz, half_s = power.index, _STEP_S / 2
    half_hz = (hz[-1] - hz[0]) / max(len(hz) - 1, 1) / 2
    across = (power.columns[0] - half_s, power.columns[-1] + half_s)
    extent = (*across, hz[0] - half_hz, hz[-1] + half_hz)
    ax.imshow(power, extent=extent, origin="lower", aspect="auto", norm=norm, interpolation="none")
    ax.set(ylabel="Hz", ylim=extent[2:])


def _stimuli(above: Axes, below: Axes, trials: pd.DataFrame, colours: dict[str, str]) -> set[str]:
    """Returns the names of what it drew."""
    trials = trials.assign(end=trials["onset"] + trials["duration"].fillna(0))
    trials = trials[(trials["end"] >= 0) & (trials["onset"] < _LENGTH_S)]
    names = trials["condition"].where(trials["kept"], "dropped")
    spans = trials[["onset", "end", "end", "onset"]].to_numpy(dtype=float)
    shades = [colours.get(name, GREY) for name in names]
    whole = np.stack(np.broadcast_arrays(spans, [0, 0, 1, 1]), axis=-1)
    marks = PolyCollection(list(whole), color=shades, alpha=0.3, linewidths=0.8)
    marks.set_transform(above.get_xaxis_transform())
    above.add_collection(marks, autolim=False)
    hz = (
        trials[["frequency"]].to_numpy(dtype=float)
        + 0.07 * below.get_ylim()[1] * np.r_[-1, -1, 1, 1]
    )
    boxes = np.stack([spans, hz], axis=-1)[np.isfinite(hz[:, 0])]
    outlines = PolyCollection(list(boxes), facecolors="none", edgecolors="white", linewidths=0.7)
    below.add_collection(outlines, autolim=False)
    return set(names)


def _finish(figure: Figure, axes: np.ndarray, bar: Place, norm: Normalize, peak_uv: float) -> None:
    for above in axes[::2]:
        above.set_ylim(-(limit := 1.05 * peak_uv or 1), limit)
    axes[-1].set(xlim=(0, _LENGTH_S), xlabel="Time (s)")
    figure.colorbar(ScalarMappable(norm), cax=figure.add_axes(bar), label="dB re 1 µV²/Hz")
