"""A participant's current density in each state, condition and period, or why there is none."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from sleepevoked.catalog import Column, table_spec
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.errors import InputError
from sleepevoked.io.channels import read_channels
from sleepevoked.io.positions import FROM_TABLE, as_digitised
from sleepevoked.io.result_files import load_arrays
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.measures.source import inverse
from sleepevoked.measures.source.by_trial import locked_power_parts
from sleepevoked.measures.source.density import (
    averages,
    gram_matrix,
    mean_and_power,
    periods,
    response,
    summary,
)
from sleepevoked.measures.source.files import TEMPLATE, subjects_folder
from sleepevoked.measures.source.forward import Head
from sleepevoked.measures.source.lead import RefusedError, lead_field, split_cleaning
from sleepevoked.measures.source.settings import SourceSettings


def run(job: ParticipantJob) -> None:
    settings, epochs, notes = job.section(SourceSettings), job.epochs, []
    if settings.freesurfer and job.input.one("head").stem == TEMPLATE:
        _require_subjects(subjects_folder(job.root, settings.freesurfer))
        who = job.participant_id
        notes.append(f"`source.freesurfer` has no {who}, so the template head was used.")
    head = Head.from_arrays(load_arrays(job.input.one("head")))
    model = dict.fromkeys(table_spec("source_model").columns) | {
        "head": job.input.one("head").stem,
        "electrodes": job.channels.origin or None,
        "coregistration": head.coregistration or None,
        "outside_share": head.outside_share,
    }
    cleanings = {
        r.name: split_cleaning(
            job.runs[r.name], read_channels(r, job.runs[r.name].store), job.channels, job.estimated
        )
        for r in job.recordings
    }
    montage = job.channels
    if head.coregistration and montage.origin == FROM_TABLE:
        positions = as_digitised(job.recordings[0], montage.labels, montage.positions)
        montage = replace(montage, positions=positions)
    try:
        lead, weights = lead_field(montage, cleanings, settings, head, model)
    except RefusedError as refusal:
        notes.append(f"No sources are estimated: {refusal}.")
        tables = {
            "source": [],
            "source_response": [],
            "source_model": [model | {"reason": str(refusal)}],
        }
        job.save(tables, {"cells": [], "reason": str(refusal)}, notes)
        return
    kernel = inverse.kernel(lead, head.grid, settings.method, settings.regularisation)
    kernel = kernel.astype(np.float32)
    if not epochs.baseline:
        notes.append("Without `epochs.baseline`, states also differ in the noise of their maps.")
    rows, maps, responses, unit = [], [], [], inverse.UNITS[settings.method]
    by_trial = TrialValues(len(job.trials))
    persistence = job.own_table("persistence") if job.input["persistence"] else None
    for state, condition, trials in job.cells():
        if why := epochs.why_filtered(trials["frequency"].dropna().unique()):
            notes.append(f"{condition} has no sources: {why}.")
            continue
        if settings.window and (trials["duration"] < settings.window[1] - 0.01).any():
            notes.append(f"In {condition}, `source.window` goes on after stimulation has ended.")
        cell = {"state": state, "condition": condition, "n_trials": len(trials)}
        mean, halves = averages(epochs, settings, trials, weights, persistence is not None)
        if halves:
            a, b = halves
            gram = gram_matrix(kernel, a.shape[1])
            responses.append(cell | {"unit": f"({unit})²"} | response(gram, a, b, len(trials)))
            column = Column(
                f"({unit})²", "The trial's part in the whole brain's phase-locked power"
            )
            parts = locked_power_parts(epochs, settings, trials, weights, gram, halves)
            by_trial.add("source_locked_power", column, trials, parts)
        for period, signals in periods(epochs, settings, trials, mean, persistence):
            maps.append(mean_and_power(kernel, signals))
            rows.append(cell | {"period": period, "unit": unit} | summary(head.grid, maps[-1][0]))
    arrays = {
        "cells": [(row["state"], row["condition"], row["period"]) for row in rows],
        "density": [density for density, _ in maps],
        "power": [power for _, power in maps],
        "reason": "" if rows else "no condition has enough kept trials that can be measured",
        **vars(head.grid),
    }
    tables = {"source": rows, "source_response": responses, "source_model": [model]}
    job.save(tables, arrays, notes, trial_values=by_trial)


def _require_subjects(folder: Path) -> None:
    if not any(folder.glob("sub-*/")):
        cause = "it holds no sub-* folder" if folder.is_dir() else "there is no such folder"
        raise InputError(folder, cause, "Set `source.freesurfer` to FreeSurfer's subjects folder.")
