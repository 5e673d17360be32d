"""Rejected trials, beside some that were kept."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from sleepevoked.design.trials.table import ARTEFACT
from sleepevoked.evidence.excerpt import Excerpt, excerpt, place, random_rows, review_row
from sleepevoked.io.review import DROP, KEEP, REVIEWED, TRIAL
from sleepevoked.jobs.participant import ParticipantJob

MOST_REJECTED, _N_KEPT = 40, 4
_N_SHOWN = 2  # channels of each kind


def trial_groups(job: ParticipantJob, roi: Sequence[int]) -> Iterator[dict[str, Any]]:
    rejected = job.trials[job.trials["reason"].isin([ARTEFACT, REVIEWED])]
    kept = job.trials[job.trials["kept"]]
    about = (
        "Each shows the cleaned EEG of the channels with the widest swing and the most fast "
        "activity, and of the region of interest (ROI) if there is one. The stimulus is shaded."
    )
    for title, trials, most in (
        ("Rejected trials", rejected, MOST_REJECTED),
        ("Kept trials, for comparison", kept, _N_KEPT),
    ):
        excerpts = [_trial(job, trial, roi) for trial in random_rows(trials, most).itertuples()]
        yield {"title": title, "about": about, "total": len(trials), "excerpts": excerpts}


def _trial(job: ParticipantJob, trial: Any, roi: Sequence[int]) -> Excerpt:
    montage, (start_s, stop_s) = job.channels, job.epochs.window
    run = job.epochs.runs[trial.recording]
    n_samples = round((stop_s - start_s) * run.sfreq)
    epoch_uv = next(run.windows([trial.onset + start_s], n_samples, np.eye(len(montage.labels))))
    eeg_uv = epoch_uv[montage.eeg]
    widest = np.argsort(-np.ptp(eeg_uv, axis=1))[:_N_SHOWN]
    fastest = np.argsort(-np.diff(eeg_uv).std(axis=1))[:_N_SHOWN]
    shown = montage.eeg[list(dict.fromkeys([*widest, *fastest]))]
    labels, traces_uv = montage.names(shown), epoch_uv[shown]
    if len(roi):
        labels, traces_uv = [*labels, "ROI"], np.vstack([traces_uv, epoch_uv[list(roi)].mean(0)])
    stage = trial.stage if isinstance(trial.stage, str) else trial.state
    return excerpt(
        f"{trial.condition} in {stage}, at {place(trial, len(job.runs))}",
        labels,
        traces_uv,
        (start_s, stop_s),
        shaded_s=(0, np.nan_to_num(trial.duration)),
        row=review_row(trial, TRIAL, KEEP if trial.kept else DROP),
    )
