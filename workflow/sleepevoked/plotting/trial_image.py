"""All of a participant's trials through the night, as an image below the hypnogram."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize

from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.plotting.night import Night, draw_stages, label_time
from sleepevoked.plotting.plate import Plate
from sleepevoked.plotting.style import GREY, stacked, state_colours, top_legend

_COLUMNS = 200
_AMPLITUDE_ROWS, _SIGNAL_ROWS = 40, 100
_MOST_CONDITIONS = 8
_WINDOW_S = 2.0
_EPOCH_S = 30.0


def draw_trial_image(
    job: ParticipantJob, weights: np.ndarray, label: str, nights: Sequence[Night]
) -> Plate:
    """`weights` give the one signal that is shown, and `label` names it."""
    kept, order = job.trials[job.trials["kept"]], job.own_arrays("epochs", "states", "conditions")
    present = [name for name in order["conditions"].tolist() if name in set(kept["condition"])]
    conditions, colours = present[:_MOST_CONDITIONS], state_colours(order["states"].tolist())
    ends_s = [night.end_s for night in nights]
    column_s, scored = _column_s(kept, sum(ends_s)), nights[0].hypnogram is not None
    heights = [1.0 if scored else 0.3, *[1.1] * len(conditions)]
    figure, axes, bars = stacked(heights, ends_s, sharex="col", sharey="row")
    tables = []
    for condition, row, bar in zip(conditions, axes[1:], bars[1:], strict=True):
        trials = kept[kept["condition"] == condition]
        steady = trials["frequency"].notna().all()
        steady = steady and not job.epochs.why_filtered(trials["frequency"].unique())
        values = (_amplitudes if steady else _signals)(job.epochs, trials, weights)
        middle = (column_s * (trials["onset"] // column_s + 0.5)).rename("onset")
        together = values.groupby([trials["recording"], middle])
        means = together.mean().round(2)
        top = float(np.percentile(means.abs(), 99)) or 1.0
        scale = ScalarMappable(
            Normalize(0 if steady else -top, top), "magma" if steady else "RdBu_r"
        )
        edges_s = [0, *trials["duration"].dropna().quantile([0.5]).dropna()]
        for ax, night in zip(row, nights, strict=True):
            if night.name in means.index:
                _image(ax, means.loc[night.name], column_s, scale)
                ax.hlines(edges_s, 0, night.end_s / 60, GREY, "--", linewidth=0.7)
        row[0].set(ylabel=f"{condition}\nfrom onset (s)", ylim=means.columns[[0, -1]])
        figure.colorbar(scale, cax=figure.add_axes(bar), label="Amplitude (µV)" if steady else "µV")
        rows = means.set_index(together.size().rename("n_trials"), append=True).stack()
        about = {
            "condition": condition,
            "frequency": trials["frequency"].mean() if steady else None,
        }
        tables.append(rows.rename("amplitude").reset_index().assign(**about))
    for night, column in zip(nights, axes.T, strict=True):
        draw_stages(column[0], night, colours)
        label_time(column[0], column[-1], night, nights)
    axes[0, 0].set_ylabel("Stage" if scored else "")
    axes[-1, len(nights) // 2].set_xlabel("Time (min)")
    top_legend(figure, job.participant_id, colours | {"dropped": GREY})
    caption = (
        f"Every kept trial at {label}; a column is the mean of those that begin within "
        f"{column_s:g} s. Flicker and other steady stimuli show the amplitude at their frequency "
        f"in windows of up to {_WINDOW_S:g} s. That includes the background, so compare it with "
        "the time before onset. Other stimuli show the signal. Dashed: onset and usual offset."
    )
    if present != conditions:
        caption += f" Only the first {_MOST_CONDITIONS} conditions are shown."
    title = f"All trials of {job.participant_id}"
    return Plate("all_trials", title, caption, figure, "all_trials", pd.concat(tables))


def _column_s(trials: pd.DataFrame, total_s: float) -> float:
    """Wide enough that few stay empty during stimulation; a wide one holds whole scored epochs."""
    pause_s = trials.groupby(["recording", "condition"])["onset"].diff().fillna(0).median()
    width_s = max(total_s / _COLUMNS, min(2 * pause_s, 2 * _EPOCH_S))
    step_s = _EPOCH_S if width_s > _EPOCH_S / 2 else 1.0
    return float(step_s * np.ceil(width_s / step_s))


def _amplitudes(epochs: Epochs, trials: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    """Trials against times: µV at each trial's own frequency, in a sliding Hann window."""
    times = epochs.times
    length_s = min(_WINDOW_S, np.ptp(times) / 4)
    middles = np.linspace(times[0] + length_s / 2, times[-1] - length_s / 2, _AMPLITUDE_ROWS)
    tapers = np.cos(np.pi * np.clip((times[:, None] - middles) / length_s, -0.5, 0.5)) ** 2
    found = []
    for batch, data in epochs.batches(trials, weights):
        turned = data[:, 0] * np.exp(-2j * np.pi * batch[["frequency"]].to_numpy() * times)
        found.append(2 * np.abs(turned @ tapers) / tapers.sum(axis=0))
    return pd.DataFrame(
        np.concatenate(found), trials.index, pd.Index(middles.round(4), name="time")
    )


def _signals(epochs: Epochs, trials: pd.DataFrame, weights: np.ndarray) -> pd.DataFrame:
    """Trials against times: µV, as means of neighbouring samples."""
    together = -(-len(epochs.times) // _SIGNAL_ROWS)
    samples = np.arange(len(epochs.times) // together * together).reshape(-1, together)
    values = epochs.read(trials, weights)[:, 0, samples].mean(axis=-1, dtype=float)
    return pd.DataFrame(values, trials.index, pd.Index(epochs.times[samples].mean(1), name="time"))


def _image(ax: Axes, means: pd.DataFrame, column_s: float, scale: ScalarMappable) -> None:
    numbers = (means.index // column_s).astype(int)
    pixels = means.set_axis(numbers).reindex(range(numbers[0], numbers[-1] + 1))
    times, minutes = means.columns, np.array([numbers[0], numbers[-1] + 1]) * column_s / 60
    half_s = (times[-1] - times[0]) / max(len(times) - 1, 1) / 2
    extent = (*minutes, times[0] - half_s, times[-1] + half_s)
    style: dict[str, Any] = {"norm": scale.norm, "cmap": scale.cmap, "interpolation": "none"}
    ax.imshow(pixels.T, extent=extent, origin="lower", aspect="auto", **style)
