"""Failing electrodes beside their neighbours, and what ICA removed in each stage."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from sleepevoked.evidence.excerpt import Excerpt, excerpt, place, read_around, review_row
from sleepevoked.io.review import DROP, ELECTRODE
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.stages import STAGES

_MOST_FAULTS, _N_NEIGHBOURS = 24, 3
_AROUND_FAULT_S = (-4.0, 8.0)
_ICA_WINDOW_S, _ICA_WINDOWS = 10.0, 12  # per stage


def fault_group(job: ParticipantJob) -> dict[str, Any]:
    faults = job.own_table("faults")
    faults = faults[faults["recording"].isin(job.runs) & (faults["reason"] != "missing")]
    # Every electrode is shown once before any is shown again, and longer faults come first.
    faults = faults.sort_values("duration", ascending=False, kind="stable")
    order = np.argsort(faults.groupby("channel").cumcount().to_numpy(), kind="stable")
    about = (
        "The electrode and its nearest neighbours as they were recorded, after filtering, and last "
        "the channel after cleaning. The time in which it counts as bad is shaded."
    )
    excerpts = [_fault(job, fault) for fault in faults.iloc[order[:_MOST_FAULTS]].itertuples()]
    group = {"title": "Failing electrodes", "about": about, "excerpts": excerpts}
    return group | {"total": len(faults), "chosen": "the longest"}


def _fault(job: ParticipantJob, fault: Any) -> Excerpt:
    montage, run, name = job.channels, job.runs[fault.recording], fault.recording
    labels, scales = job.own_arrays(
        "clean", f"{name}/stored_labels", f"{name}/stored_scales"
    ).values()
    stored = {label.casefold(): i for i, label in enumerate(labels.tolist())}
    channel = montage.find(fault.channel)
    nearest = montage.eeg  # any show a fault of the reference
    if channel is not None:
        distances = np.linalg.norm(montage.positions - montage.positions[channel], axis=1)
        nearest = montage.eeg[np.argsort(distances[montage.eeg], kind="stable")]
    names = dict.fromkeys([fault.channel, *montage.names(nearest)])
    shown = [label for label in names if label.casefold() in stored][: 1 + _N_NEIGHBOURS]
    recorded = replace(run, operator=np.diag(scales), stretches=())
    weights = np.eye(len(labels))[[stored[label.casefold()] for label in shown]]
    throughout = fault.status == "interpolated"
    at_s = fault.onset + fault.duration / 2 if throughout else fault.onset
    traces_uv, span_s = read_around(recorded, at_s, _AROUND_FAULT_S, weights)
    if channel is not None:
        cleaned_uv, _ = read_around(run, at_s, _AROUND_FAULT_S, montage.each_of([channel]))
        shown, traces_uv = [*shown, "cleaned"], np.vstack([traces_uv, cleaned_uv])
    row = review_row(fault, ELECTRODE, DROP, fault.channel)
    when = f"for {fault.duration:.0f} s from {place(fault, len(job.runs))}"
    if throughout:
        row |= {"onset": None, "duration": None}
        when = f"all through {name.partition('_')[2]}"
    shaded_s = (fault.onset - at_s, fault.onset + fault.duration - at_s)
    title = f"{fault.channel} {when}: {fault.reason}"
    return excerpt(title, shown, traces_uv, span_s, shaded_s=shaded_s, row=row)


def ica_group(job: ParticipantJob) -> dict[str, Any]:
    excerpts = []
    if job.own_table("components")["removed"].any():
        excerpts = [_removed(job, stage, windows) for stage, windows in _windows_by_stage(job)]
    about = (
        f"Of up to {_ICA_WINDOWS} stretches spread over each stage, the one that ICA changed most: "
        "in grey before and in black after, at the channel that changed most and on the midline. "
        "To overrule a component, use clean.ica.overrides."
    )
    title = "What ICA removed in each stage"
    return {"title": title, "about": about, "total": len(excerpts), "excerpts": excerpts}


def _windows_by_stage(job: ParticipantJob) -> Iterator[tuple[str, list[tuple[str, float]]]]:
    """The recording and start of windows that are spread evenly over each stage."""
    for stage in STAGES if any(job.hypnograms.values()) else [""]:
        windows = [
            (name, float(start_s))
            for name, timeline in job.timelines.items()
            for low_s, high_s in (timeline.in_stages([stage]) if stage else timeline.recorded)
            for start_s in np.arange(low_s, high_s - _ICA_WINDOW_S, _ICA_WINDOW_S)
        ]
        if windows:
            yield stage or "All time", windows[:: -(-len(windows) // _ICA_WINDOWS)]


def _removed(job: ParticipantJob, stage: str, windows: list[tuple[str, float]]) -> Excerpt:
    montage, span_s = job.channels, (0.0, _ICA_WINDOW_S)
    weights, stored, pairs = montage.each_of(montage.eeg), job.own_arrays("clean"), []
    for name, start_s in windows:
        runs = replace(job.runs[name], operator=stored[f"{name}/before_ica"]), job.runs[name]
        pairs.append([read_around(run, start_s, span_s, weights)[0] for run in runs])
    removed = np.array([(before - after).var(axis=1) for before, after in pairs])
    percent = 100 * removed.sum() / sum(before.var(axis=1).sum() for before, _ in pairs)
    window, most_changed = np.unravel_index(removed.argmax(), removed.shape)
    labels = montage.names(montage.eeg)
    midline = [labels.index(name) for name in ("Fz", "Cz", "Oz") if name in labels]
    rows = list(dict.fromkeys([int(most_changed), *midline]))
    before_uv, after_uv = pairs[window]
    title = (
        f"{stage}: {percent:.1f} % of the variance removed; shown from {windows[window][1]:.0f} s"
    )
    shown = [labels[row] for row in rows]
    return excerpt(title, shown, after_uv[rows], span_s, behind_uv=before_uv[rows])
