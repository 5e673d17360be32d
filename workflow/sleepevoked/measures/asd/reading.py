"""Passes through the signal: the spectrum of each window, and its artefacts."""

from collections.abc import Iterator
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
from sleepevoked.measures.asd.windows import RecordingWindows
from sleepevoked.settings.epochs import EpochsSettings

_SPECTROGRAM_COLUMNS = 1000  # about so many, or more where its windows would leave gaps
_AROUND_STIMULATION_HZ = 1  # stored spectra reach this far on each side of every condition


@dataclass(frozen=True)
class WindowSpectra:
    """The first axis of every array but `hz` follows the participant's windows."""

    by_channel: dict[str, np.ndarray]  # by condition, µV/√Hz (n_windows, n_eeg) at its frequency
    power: dict[str, np.ndarray]  # by condition, µV²/Hz there: the mean over the ROI's channels
    roi: np.ndarray  # µV/√Hz (n_windows, len(hz)), the mean over the ROI's channels
    hz: np.ndarray
    signs: list[Signs]  # of artefacts, without the response


def read_windows(
    recordings: list[RecordingWindows],
    montage: Montage,
    roi: np.ndarray,
    density: asd.Density,
    frequencies: dict[str, float],
) -> WindowSpectra:
    """Read each window once, for its amplitude spectral density and its signs of artefacts.

    `roi` holds the weights of each of its channels. Their densities are averaged, and not their
    signals, so channels in opposite phase do not cancel. `frequencies` are in Hz, by condition.
    """
    eeg = montage.each_of(montage.eeg)
    n_windows = sum(len(recording.windows) for recording in recordings)
    highest_hz = min(recording.run.store.band[1] for recording in recordings)
    passed = density.frequencies <= highest_hz + 1e-9
    spectra = WindowSpectra(
        by_channel={name: np.empty((n_windows, len(eeg))) for name in frequencies},
        power={name: np.empty(n_windows) for name in frequencies},
        roi=np.empty((n_windows, passed.sum()), dtype=np.float32),
        hz=density.frequencies[passed],
        signs=[],
    )
    probes = {name: density.probe(hz) for name, hz in frequencies.items()}
    basis = asd.response_basis(list(frequencies.values()), density.n_samples, density.sfreq)
    screen = _screen(recordings, montage, basis, density)
    for i, window_uv in enumerate(_signals(recordings, density.n_samples, np.vstack([eeg, roi]))):
        scalp_uv, roi_uv = window_uv[: len(eeg)], window_uv[len(eeg) :]
        for name, probe in probes.items():
            spectra.by_channel[name][i] = density.at(scalp_uv, probe)
            spectra.power[name][i] = (density.at(roi_uv, probe) ** 2).mean()
        spectra.roi[i] = density.spectrum(roi_uv)[:, passed].mean(axis=0)
        spectra.signs.append(screen.signs(asd.without_response(scalp_uv, basis)))
    return spectra


def _signals(
    recordings: list[RecordingWindows], n_samples: int, weights: np.ndarray
) -> Iterator[np.ndarray]:
    """Each window in turn, as (n_rows, n_samples) in µV."""
    for recording in recordings:
        yield from recording.run.windows(recording.windows["onset"].to_numpy(), n_samples, weights)


def _screen(
    recordings: list[RecordingWindows], montage: Montage, basis: np.ndarray, density: asd.Density
) -> Screen:
    """Learn the participant's usual scalp fields, against which artefacts are judged."""
    runs = {recording.run.name: recording.run for recording in recordings}
    eeg = montage.each_of(montage.eeg)
    chosen = examples(pd.concat([recording.windows for recording in recordings]))
    windows = (
        asd.without_response(window, basis)
        for name, onsets_s in chosen.groupby("recording")["onset"]
        for window in runs[name].windows(onsets_s.to_numpy(), density.n_samples, eeg)
    )
    return Screen.learn(windows, density.sfreq, near_eyes(montage)[montage.eeg])


def mark_artefacts(
    windows: pd.DataFrame, spectra: WindowSpectra, settings: EpochsSettings
) -> list[str]:
    """Give `windows` with an artefact or no signal their `reason`, blind to stimulation.

    The rules are those for trials. With rejection off, nothing is marked, and a note on what is
    kept is returned.
    """
    judged = windows[windows["reason"] == ""]
    signs = [spectra.signs[i] for i in judged.index]
    flat = np.array([window.variance < FLAT_UV**2 for window in signs], dtype=bool)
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
    recording: RecordingWindows,
    windows: pd.DataFrame,
    condition: str,
    min_block_s: float,
    weights: np.ndarray,
    probe: np.ndarray,
) -> pd.DataFrame:
    """The ROI's density in µV/√Hz in successive windows from the onset of each block."""
    of_recording = windows[windows["recording"] == recording.run.name]
    dropped = of_recording[of_recording["reason"] == ARTEFACT]
    spoiled = [(onset, onset + recording.length_s) for onset in dropped["onset"]]
    rows = recording.since_onset(condition, min_block_s, spoiled)
    signals = recording.run.windows(rows["start"].to_numpy(), len(probe), weights)
    return rows.assign(asd=[asd.Density.at(window, probe).mean() for window in signals])


def stored_band(
    recordings: list[RecordingWindows], settings: AsdSettings, frequencies: dict[str, float]
) -> tuple[float, float]:
    """`asd.band` in Hz, widened to hold every stimulation frequency and cut to the pass band."""
    wanted_hz = list(settings.band)
    for hz in frequencies.values():
        wanted_hz += [hz - _AROUND_STIMULATION_HZ, hz + _AROUND_STIMULATION_HZ]
    lows_hz, highs_hz = zip(*(recording.run.store.band for recording in recordings), strict=True)
    return max(min(wanted_hz), *lows_hz) - 1e-9, min(max(wanted_hz), *highs_hz) + 1e-9


def spectrogram(
    recordings: list[RecordingWindows], roi: np.ndarray, n_samples: int, band: tuple[float, float]
) -> dict[str, Any]:
    """The spectrogram of the ROI's mean signal in µV/√Hz, and when stimuli were on."""
    sfreq = recordings[0].run.sfreq
    density = asd.Density(n_samples, sfreq)
    in_band = (density.frequencies >= band[0]) & (density.frequencies <= band[1])
    total_s = sum(stop - start for recording in recordings for start, stop in recording.run.spans())
    step = min(round(np.ceil(total_s / _SPECTROGRAM_COLUMNS) * sfreq), n_samples)
    column_times, columns = [], []
    for i, recording in enumerate(recordings):
        for start_s, [signal] in recording.run.continuous(roi):
            for first in range(0, len(signal) - n_samples + 1, step):
                column_times.append((i, start_s + (first + n_samples / 2) / sfreq))
                columns.append(density.spectrum(signal[first : first + n_samples])[in_band])
    blocks = [
        (i, *span)
        for i, recording in enumerate(recordings)
        for spans in recording.blocks.values()
        for span in spans
    ]
    return {
        "recordings": [recording.run.name for recording in recordings],
        "end_s": [recording.run.spans()[-1][1] for recording in recordings],
        "blocks": np.reshape(blocks, (-1, 3)),  # index of the recording, start and stop
        "spectrogram": np.array(columns, dtype=np.float32),
        "spectrogram_columns": np.reshape(column_times, (-1, 2)),  # the recording's index, and time
        "spectrogram_frequencies": density.frequencies[in_band],
        "spectrogram_step_s": step / sfreq,
    }
