"""A simulated flicker study as a lab would keep it: EDF files, scoring, and a computer's logs."""

from datetime import date, time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from sleepevoked.files import atomic, write_text
from sleepevoked.io.recording import open_recording
from sleepevoked.io.tables import read_table
from sleepevoked.simulation.study import layout, read_truth, write_recording

PRESET = "sharon2018"
EQUIPMENT = "sleepevoked_simulator"  # in each EDF header, so that results are labelled as simulated
_FREQUENCIES_HZ = (5, 8)
_OPTIONS = {"frequencies": _FREQUENCIES_HZ, "trials_per_cell": 24}
_LIMIT_UV = 3276.7
_MISSED_SHARE, _DOUBLED_SHARE, _DOUBLED_AFTER_S = 0.02, 0.01, 0.012
_MOST_DRIFT = 60e-6


def write_lab_folder(folder: Path, participants: int | None, seed: int) -> None:
    for number, key in enumerate(layout(PRESET, participants), 1):
        with TemporaryDirectory() as scratch:
            write_recording(scratch, PRESET, key, seed, **_OPTIONS)
            _write_night(Path(scratch), key, folder, number, np.random.default_rng([seed, number]))
    write_text(folder / "README.txt", "Simulated EEG with planted effects. Nobody was recorded.\n")


def _write_night(root: Path, key: str, folder: Path, number: int, rng: np.random.Generator) -> None:
    """The log's clock has an offset and a drift. Some triggers are missed, and some doubled."""
    table = read_table(root / f"{key}_events.tsv", ["onset"])
    shown = np.isfinite(table.numbers("frequency"))
    onsets_s, durations_s, hz = (
        table.numbers(c)[shown] for c in ("onset", "duration", "frequency")
    )
    logged_s = rng.uniform(300, 3000) + onsets_s * (1 + rng.uniform(-_MOST_DRIFT, _MOST_DRIFT))
    rows = (
        f"{i},{time_s:.4f},flicker_{rate:g}Hz,{length_s:g}\n"
        for i, (time_s, rate, length_s) in enumerate(zip(logged_s, hz, durations_s, strict=True), 1)
    )
    write_text(folder / f"logs/{number:02}_1.csv", "trial,t,kind,duration\n" + "".join(rows))
    stages = read_truth(root, key)["stages"]
    write_text(folder / f"P{number:02}_night1_stages.txt", "\n".join(stages) + "\n")

    sent, doubled = rng.random(len(hz)) > _MISSED_SHARE, rng.random(len(hz)) < _DOUBLED_SHARE
    times_s = np.r_[onsets_s[sent], onsets_s[sent & doubled] + _DOUBLED_AFTER_S]
    codes = [f"S{_FREQUENCIES_HZ.index(rate) + 1}" for rate in np.r_[hz[sent], hz[sent & doubled]]]
    _write_edf(root / f"{key}_eeg.vhdr", folder / f"P{number:02}_night1.edf", times_s, codes)


def _write_edf(vhdr: Path, edf: Path, triggers_s: np.ndarray, codes: list[str]) -> None:
    import edfio

    source = open_recording(vhdr)
    sfreq, names = source.header.sfreq, source.header.channels
    samples_uv = source.read(0, source.header.segments[0].n_samples).T.astype(float)
    limits = (-_LIMIT_UV, _LIMIT_UV)
    night = edfio.Edf(
        [
            edfio.EdfSignal(
                own.clip(*limits), sfreq, label=name, physical_dimension="uV", physical_range=limits
            )
            for name, own in zip(names, samples_uv, strict=True)
        ],
        recording=edfio.Recording(startdate=date(2020, 1, 2), equipment_code=EQUIPMENT),
        starttime=time(23),
        annotations=[
            edfio.EdfAnnotation(round(time_s * sfreq) / sfreq, None, code)
            for time_s, code in zip(triggers_s.tolist(), codes, strict=True)
        ],
    )
    with atomic(edf) as scratch:
        night.write(scratch)
