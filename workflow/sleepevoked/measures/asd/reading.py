"""Passes through the signal: the spectrum of each window, and its artefacts."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.trials.artefacts import examples, rejected
from sleepevoked.design.trials.rejection import Screen, Signs
from sleepevoked.design.trials.table import ARTEFACT
from sleepevoked.electrodes.bad_channels import FLAT_UV
from sleepevoked.electrodes.sites import near_eyes
from sleepevoked.io.montage import Montage
from sleepevoked.measures.asd import compute as asd
from sleepevoked.measures.asd.settings import AsdSettings
from sleepevoked.measures.asd.windows import Timing
from sleepevoked.settings.epochs import EpochsSettings

_SPECTROGRAM_COLUMNS = 1000


@dataclass(frozen=True)
class Measured:
    """The first axis of every array follows the participant's windows."""

    by_channel: dict[str, np.ndarray]  # by condition, (n_windows, n_eeg) at its frequency
    power: dict[str, np.ndarray]  # by condition, the mean square over the ROI's channels there
    spectra: np.ndarray  # (n_windows, len(hz)), the mean over the ROI's channels
    hz: np.ndarray
    signs: list[Signs]  # of artefacts, without the response


def read_windows(
    timings: list[Timing],
    montage: Montage,
    roi: np.ndarray,
    density: asd.Density,
    frequencies: dict[str, float],
) -> Measured:
    """Read each window once. `roi` holds the weights of its channels."""
    eeg = montage.each_of(montage.eeg)
    n_windows = sum(len(one.windows) for one in timings)
    passed = density.frequencies <= min(one.run.store.band[1] for one in timings) + 1e-9
    measured = Measured(
        {name: np.empty((n_windows, len(eeg))) for name in frequencies},
        {name: np.empty(n_windows) for name in frequencies},
        np.empty((n_windows, passed.sum()), dtype=np.float32),
        density.frequencies[passed],
        [],
    )
    probes = {name: density.probe(hz) for name, hz in frequencies.items()}
    basis = asd.response_basis(list(frequencies.values()), density.n_samples, density.sfreq)
    screen = _screen(timings, montage, basis, density)
    weights = np.vstack([eeg, roi])
    signals = (
        window
        for one in timings
        for window in one.run.windows(one.windows["onset"].to_numpy(), density.n_samples, weights)
    )
    for i, window in enumerate(signals):
        scalp = window[: len(eeg)]
        for name, probe in probes.items():
            measured.by_channel[name][i] = density.at(scalp, probe)
            measured.power[name][i] = (density.at(window[len(eeg) :], probe) ** 2).mean()
        measured.spectra[i] = density.spectrum(window[len(eeg) :])[:, passed].mean(axis=0)
        measured.signs.append(screen.signs(asd.without_response(scalp, basis)))
    return measured


def _screen(
    timings: list[Timing], montage: Montage, basis: np.ndarray, density: asd.Density
) -> Screen:
    runs, eeg = {one.run.name: one.run for one in timings}, montage.each_of(montage.eeg)
    chosen = examples(pd.concat([one.windows for one in timings]))
    windows = (
        asd.without_response(window, basis)
        for name, onsets_s in chosen.groupby("recording")["onset"]
        for window in runs[name].windows(onsets_s.to_numpy(), density.n_samples, eeg)
    )
    return Screen.learn(windows, density.sfreq, near_eyes(montage)[montage.eeg])


def mark_artefacts(
    windows: pd.DataFrame, measured: Measured, settings: EpochsSettings
) -> list[str]:
    """Mark artefacts, blind to stimulation. With rejection off, return a note on what is kept."""
    judged = windows[windows["reason"] == ""]
    signs = [measured.signs[i] for i in judged.index]
    flat = np.array([one.variance < FLAT_UV**2 for one in signs], dtype=bool)
    suspect = rejected(judged, signs, settings) | flat
    if settings.reject is not None:
        windows.loc[judged.index[suspect], "reason"] = ARTEFACT
    elif suspect.any():
        first = judged[suspect].iloc[0]
        return [
            f"There seems to be an unmarked artefact, or no signal, in {suspect.sum()} of "
            f"{len(judged)} windows, first at {first['onset']:.0f} s of {first['recording']}. "
            "`epochs.reject: auto` would leave these out."
        ]
    return []


def since_onset(
    one: Timing,
    windows: pd.DataFrame,
    condition: str,
    min_block_s: float,
    weights: np.ndarray,
    probe: np.ndarray,
) -> pd.DataFrame:
    dropped = windows[(windows["recording"] == one.run.name) & (windows["reason"] == ARTEFACT)]
    spoiled = [(onset, onset + one.length_s) for onset in dropped["onset"]]
    rows = one.since_onset(condition, min_block_s, spoiled)
    signals = one.run.windows(rows["start"].to_numpy(), len(probe), weights)
    return rows.assign(asd=[asd.Density.at(window, probe).mean() for window in signals])


def shown_band(
    timings: list[Timing], settings: AsdSettings, frequencies: dict[str, float]
) -> tuple[float, float]:
    edges = [*settings.band, *(hz + side for hz in frequencies.values() for side in (-1, 1))]
    lows, highs = zip(*(one.run.store.band for one in timings), strict=True)
    return max(min(edges), *lows) - 1e-9, min(max(edges), *highs) + 1e-9


def spectrogram(
    timings: list[Timing], roi: np.ndarray, n_samples: int, band: tuple[float, float]
) -> dict[str, Any]:
    """The spectrogram of the ROI's mean signal, and when stimuli were on."""
    sfreq = timings[0].run.sfreq
    density = asd.Density(n_samples, sfreq)
    shown = (density.frequencies >= band[0]) & (density.frequencies <= band[1])
    total_s = sum(stop - start for one in timings for start, stop in one.run.spans())
    step = min(round(np.ceil(total_s / _SPECTROGRAM_COLUMNS) * sfreq), n_samples)
    where, columns = [], []
    for i, one in enumerate(timings):
        for start_s, [signal] in one.run.continuous(roi):
            for first in range(0, len(signal) - n_samples + 1, step):
                where.append((i, start_s + (first + n_samples / 2) / sfreq))
                columns.append(density.spectrum(signal[first : first + n_samples])[shown])
    blocks = [
        (i, *span) for i, one in enumerate(timings) for own in one.blocks.values() for span in own
    ]
    return {
        "recordings": [one.run.name for one in timings],
        "end_s": [one.run.spans()[-1][1] for one in timings],
        "blocks": np.reshape(blocks, (-1, 3)),  # index of the recording, start and stop
        "spectrogram": np.array(columns, dtype=np.float32),
        "spectrogram_columns": np.reshape(where, (-1, 2)),  # index of the recording, and time
        "spectrogram_frequencies": density.frequencies[shown],
        "spectrogram_step_s": step / sfreq,
    }
