"""A participant's trial table."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from sleepevoked.design.fault_shares import fault_shares
from sleepevoked.design.onsets import triggers
from sleepevoked.design.onsets.stimuli import Stimulation, read_stimulation
from sleepevoked.design.trials.alpha_frequency import set_alpha_frequency
from sleepevoked.design.trials.artefacts import as_table, mark_artefacts, mark_unusable
from sleepevoked.design.trials.epochs import Epochs
from sleepevoked.design.trials.phase import SPLIT_NOTE, slow_wave_at, split_by_phase
from sleepevoked.design.trials.rejection import (
    FEWEST_CHANNELS_FOR_FIELD,
    LARGEST_WAVE_WITHOUT_FIELD_UV,
)
from sleepevoked.design.trials.sham_frequencies import lend_frequencies
from sleepevoked.design.trials.stimulus_blocks import in_use
from sleepevoked.design.trials.streaks import drop_short_streaks
from sleepevoked.design.trials.table import (
    ARTEFACT,
    NOT_SEEN,
    baseline_notes,
    drop_small_cells,
    list_trials,
    shifted,
)
from sleepevoked.doubts import Doubt
from sleepevoked.electrodes.response_correction import tuned
from sleepevoked.electrodes.stretches import as_arrays
from sleepevoked.errors import listing
from sleepevoked.io.channels import read_channels
from sleepevoked.io.events import read_events
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.settings.design import state_names
from sleepevoked.settings.epochs import EpochsSettings
from sleepevoked.settings.phase import PhaseSettings
from sleepevoked.stages import SLOW_WAVE_STAGES

MANY_ARTEFACTS_SHARE = 0.25


def run(job: ParticipantJob) -> None:
    settings, rule, conditions = job.section(EpochsSettings), job.setting("states"), job.conditions
    states = state_names(rule, [recording.session for recording in job.recordings])
    at_alpha = [condition.name for condition in conditions if condition.frequency == "iaf"]
    alpha_hz = float(job.own_table("iaf")["frequency"].iloc[0]) if at_alpha else np.nan
    unsplit = [one for one in conditions if one.sharing(conditions)[0] is one]
    given = (unsplit, job.setting("stimulus_duration"), settings)
    stimulation = [read_stimulation(r, read_events(r), *given) for r in job.recordings]
    timing = _timing(job, stimulation, dict.fromkeys(at_alpha * (alpha_hz > 0), alpha_hz))
    shifts_s = settings.delay + timing["trigger_delay"].where(timing["corrected"]).fillna(0)
    trials, notes, doubts, shifts = [], [], [], iter(shifts_s)
    for recording, (listed, own, found) in zip(job.recordings, stimulation, strict=True):
        notes += [f"{recording.name}: {note}" for note in found.notes]
        doubts += [Doubt(topic, f"{recording.name}: {text}") for topic, text in found.doubts]
        store, hypnogram = job.runs[recording.name].store, job.hypnograms[recording.name]
        signal, timed = (store.segments, store.sfreq), shifted(own, shifts)
        trials += list_trials(recording, listed, timed, hypnogram, signal, rule, settings.window)
    for i in np.flatnonzero(timing["corrected"] & timing["trigger_delay"].isna()):
        trials[i].reason = trials[i].reason or NOT_SEEN
    epochs = Epochs(job.runs, settings.window, settings.baseline, settings.detrend)
    weights = job.channels.each_of(job.channels.eeg)
    mark_unusable(trials, epochs, weights)
    if any(condition.phase for condition in conditions):
        split = replace(job, settings=job.setting("phase_split"))
        where = (job.runs, job.channels, split.roi, split.section(PhaseSettings))
        split_by_phase(trials, np.angle(slow_wave_at(as_table(trials), *where)), conditions)
        notes.append(SPLIT_NOTE)
    notes += set_alpha_frequency([t for t in trials if t.condition in at_alpha], alpha_hz)
    lend_frequencies(trials, job.conditions, job.settings.get("partners", {}), job.participant_id)
    drop_short_streaks(trials, settings.min_consecutive)
    variance, peak = mark_artefacts(trials, epochs, job.channels, settings, job.threads)
    drop_small_cells(trials, settings.min_trials)
    table = as_table(trials).assign(variance=variance, peak=peak).join(timing)
    table["kept"] = table["reason"].isna()
    if job.settings.get("blocks"):
        table["kept"] = in_use(trials, job.runs, job.hypnograms, rule, settings.window)
    arrays: dict[str, Any] = {
        "window": settings.window,
        "baseline": settings.baseline or (),
        "detrend": settings.detrend,
        "conditions": [condition.name for condition in conditions],
        "states": states,
    }
    for name, one in job.runs.items():
        arrays |= as_arrays(name, tuned(one, table[table["kept"]], settings.window).stretches)
    shares = fault_shares(job.own_table("faults"), table, job.runs, job.hypnograms, rule, states)
    tables = {"trials": table, "triggers": triggers.summary(table), "faults_states": shares}
    notes += [*baseline_notes(trials, settings.baseline), *_notes(job, table)]
    job.save(tables, arrays, notes, doubts)


def _timing(
    job: ParticipantJob, stimulation: list[Stimulation], frequencies: dict[str, float]
) -> pd.DataFrame:
    """What a sensor says of each stimulus. `frequencies` overrule those of the events."""
    settings = job.section(EpochsSettings)
    labels = triggers.sensors(job.channels, settings.onsets, settings.sensor)
    recordings = []
    for recording, (_, own, _) in zip(job.recordings, stimulation, strict=True):
        channels = read_channels(recording, job.runs[recording.name].store) if labels else []
        columns = {c.label: i for i, c in enumerate(channels) if c.label in labels}
        shown = [s._replace(frequency=frequencies.get(s.condition, s.frequency)) for s in own]
        recordings.append((recording.path, columns, shown))
    rows = triggers.timing(recordings, settings.onsets, job.participant_id, job.threads)
    return triggers.weighed(rows, stimulation)


def _notes(job: ParticipantJob, trials: pd.DataFrame) -> Iterator[str]:
    if absent := [c.name for c in job.conditions if c.name not in set(trials["condition"])]:
        yield f"No event matches the condition {listing(absent)}."
    has_few_channels = len(job.channels.eeg) < FEWEST_CHANNELS_FOR_FIELD
    asleep = trials["stage"].isin(SLOW_WAVE_STAGES) & trials["kept"]
    if job.section(EpochsSettings).reject == "auto" and has_few_channels and asleep.any():
        yield (
            "With so few channels, rejection cannot tell a slow movement of under "
            f"{LARGEST_WAVE_WITHOUT_FIELD_UV:g} µV from a slow wave, and keeps both in NREM sleep."
        )
    if (share := (trials["reason"] == ARTEFACT).mean()) > MANY_ARTEFACTS_SHARE:
        yield f"{share:.0%} of the trials are rejected as artefacts."
