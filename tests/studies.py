"""Small BIDS studies and filtered signals, written for one test."""

import json

import numpy as np
import pybv

from sleepevoked.filtering.store import Store, describe, scratch_files
from sleepevoked.io.bids import Recording
from sleepevoked.io.header import Segment

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 Oz O2 M1 M2".split()  # noqa: SIM905


def write_rows(path, header, rows):
    path.parent.mkdir(parents=True, exist_ok=True)
    lines = ["\t".join(map(str, row)) for row in (header.split(), *rows)]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def named(root, name="sub-01_task-a", **sidecar):
    """A recording's place in a study, with no signal file."""
    folders = [part for part in name.split("_") if part.startswith(("sub-", "ses-"))]
    recording = Recording(root, root.joinpath(*folders, "eeg", f"{name}_eeg.vhdr"))
    recording.path.parent.mkdir(parents=True, exist_ok=True)
    if sidecar:
        recording.path.with_suffix(".json").write_text(json.dumps(sidecar))
    return recording


def beside(recording, suffix):
    return recording.path.with_name(f"{recording.name}_{suffix}")


def flicker_recording(root, name, channels=("O1", "Oz", "O2"), label="8Hz", sfreq=128, stages=None):
    """Two minutes of noise with 18 trials of a 2 µV cosine at 8 Hz on the occipital channels."""
    recording = named(root, name)
    rng = np.random.default_rng(list(name.encode()))
    times = np.arange(120 * sfreq) / sfreq
    onsets = 5 + 6 * np.arange(18) + rng.uniform(0, 0.1, 18).round(4)
    wave = sum(np.cos(2 * np.pi * 8 * (times - t)) * (abs(times - t - 1.5) < 1.5) for t in onsets)
    gains = np.array([2.0 * ("o" in channel.lower()) for channel in channels])
    pybv.write_brainvision(
        data=1e-6 * (gains[:, None] * wave + rng.normal(0, 1, (len(channels), len(times)))),
        sfreq=sfreq,
        ch_names=list(channels),
        fname_base=recording.path.stem,
        folder_out=recording.path.parent,
        events=np.column_stack([np.round(onsets * sfreq).astype(int), np.full(18, 7)]),
    )
    write_rows(
        beside(recording, "events.tsv"),
        "onset duration trial_type",
        [(t, 3, label) for t in onsets],
    )
    if stages:
        beside(recording, "hypnogram.txt").write_text("\n".join(stages.split()) + "\n")
    return recording


def stored(path, data_uv, channels, sfreq=250.0, starts=((0, 0.0),), unit="µV"):
    """A filtered signal (n_channels, n_samples); `starts` are each segment's sample and time."""
    stops = [first for first, _ in starts[1:]] + [data_uv.shape[1]]
    segments = tuple(Segment(a, b - a, t, t) for (a, t), b in zip(starts, stops, strict=True))
    store = Store(
        path,
        tuple(channels),
        (unit,) * len(channels),
        sfreq,
        segments,
        np.zeros(len(channels)),
        band=(0.5, 45),
    )
    with scratch_files(path) as files:
        np.ascontiguousarray(data_uv.T, dtype="<f4").tofile(files[".eeg"])
        describe(store, files)
    return store
