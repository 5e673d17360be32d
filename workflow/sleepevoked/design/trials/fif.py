"""Cleaned epochs and their averages as FIF files, in bounded memory."""

from collections.abc import Iterable
from pathlib import Path

import mne
import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.io.mne_hooks import lazy_raw, with_pass_band
from sleepevoked.io.montage import Montage

SPLIT_BYTES = 100 * 2**20  # MNE holds one file of a split in memory, twice over, as it writes
_MOST_SPLITS = 90  # MNE refuses more than 100


def describe(channels: Montage, epochs: Epochs, description: str) -> mne.Info:
    info = mne.create_info(list(channels.labels), epochs.sfreq, list(channels.kinds), "error")
    if len(channels.placed):
        placed = {channels.labels[i]: channels.positions[i] for i in channels.placed}
        montage = mne.channels.make_dig_montage(placed, coord_frame="head")
        info.set_montage(montage, on_missing="ignore", verbose="error")
    bands = np.array([run.store.band for run in epochs.runs.values()])
    info = with_pass_band(info, float(bands[:, 0].max()), float(bands[:, 1].min()))
    info["description"] = description
    return info


def write_epochs(
    path: Path, info: mne.Info, epochs: Epochs, trials: pd.DataFrame, split_bytes: int = SPLIT_BYTES
) -> None:
    """`trials` become the metadata, and `state/condition` the names of the events."""
    n_times = len(epochs.times)
    cells = list(zip(trials["state"], trials["condition"], strict=True))
    codes = {cell: code for code, cell in enumerate(dict.fromkeys(cells), 1)}
    names = {_name(*cell): code for cell, code in codes.items()}
    if len(names) < len(codes):  # two names differ only in what FIF cannot hold
        names = {f"{_name(*cell)}/{code}": code for cell, code in codes.items()}
    onsets = n_times * np.arange(len(trials)) - round(epochs.times[0] * epochs.sfreq)
    each, to_volts = np.eye(info["nchan"]), _to_volts(info).diagonal()[:, None].astype(np.float32)

    def end_to_end(first: int, stop: int) -> np.ndarray:
        index, offset = divmod(first, n_times)
        [epoch] = epochs.read(trials.iloc[index : index + 1], each)
        return to_volts * epoch[:, offset : offset + stop - first]

    lazy = mne.Epochs(
        lazy_raw(info, len(trials) * n_times, end_to_end),
        np.column_stack([onsets, np.zeros_like(onsets), [codes[cell] for cell in cells]]),
        names,
        epochs.times[0],
        epochs.times[-1],
        _baseline(epochs),
        metadata=trials.reset_index(drop=True),
        proj=False,
        verbose="error",
    )
    total_bytes = 4 * len(trials) * n_times * info["nchan"]
    lazy.save(path, max(split_bytes, total_bytes // _MOST_SPLITS), verbose="error")


def write_averages(
    path: Path, info: mne.Info, epochs: Epochs, cells: Iterable[tuple[str, str, pd.DataFrame]]
) -> None:
    averages = [
        mne.EvokedArray(
            epochs.mean(trials, _to_volts(info)),
            info,
            epochs.times[0],
            _name(state, condition),
            len(trials),
            baseline=_baseline(epochs),
            verbose="error",
        )
        for state, condition, trials in cells
    ]
    mne.write_evokeds(path, averages, verbose="error")


def _to_volts(info: mne.Info) -> np.ndarray:
    """Weights that leave other channels, such as a photodiode, in their own units."""
    return np.diag([1.0 if kind == "misc" else 1e-6 for kind in info.get_channel_types()])


def _baseline(epochs: Epochs) -> tuple[float, float] | None:
    """It is subtracted already; this records it. MNE's intervals include their last sample."""
    times = epochs.times[within(epochs.times, epochs.baseline)] if epochs.baseline else np.empty(0)
    return (times[0], times[-1]) if len(times) > 1 else None


def _name(state: str, condition: str) -> str:
    """FIF text is Latin-1, and a semicolon separates the names of events."""
    return f"{state}/{condition}".replace(";", ",").encode("latin-1", "replace").decode("latin-1")
