"""A participant's alpha frequency, from a resting task or from the pauses between stimuli."""

from itertools import repeat

import pandas as pd

from sleepevoked.design.onsets.stimuli import read_stimulation
from sleepevoked.design.timeline import Timeline
from sleepevoked.design.trials.alpha_frequency import MIN_TOTAL_S, quiet_spans, quiet_windows
from sleepevoked.design.trials.table import shifted
from sleepevoked.design.unlisted import build_timeline
from sleepevoked.dsp.alpha import MIN_PROMINENCE_DB, alpha_peak, padded_spectrum
from sleepevoked.io.bids import Recording
from sleepevoked.io.events import read_events
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.settings.design import IafSettings
from sleepevoked.settings.epochs import EpochsSettings


def run(job: ParticipantJob) -> None:
    settings = job.section(IafSettings)
    channel = job.channels.index(settings.channel, "iaf.channel")
    origin = "rest" if job.rest_recordings else "unstimulated"
    notes = []
    if settings.task and not job.rest_recordings:
        notes.append(f"There is no '{settings.task}' recording, so unstimulated time was used.")
    quiet = [
        (job.cleaned(recording), quiet_spans(_timeline(job, recording)))
        for recording in job.rest_recordings or job.recordings
    ]
    window_s, windows = quiet_windows(quiet, job.channels.each_of([channel]))
    row = dict.fromkeys(("frequency", "density", "prominence_db", "reason")) | {
        "channel": job.channels.labels[channel],
        "origin": origin,
        "n_windows": len(windows),
        "window": window_s,
    }
    spectrum = pd.DataFrame()
    if not len(windows):
        row["reason"] = f"there is less than {MIN_TOTAL_S:g} s of wake without stimulation"
    else:
        hz, density = padded_spectrum(windows, quiet[0][0].sfreq)
        shown = (hz >= 1) & (hz <= 2 * settings.band[1])
        spectrum = pd.DataFrame({"frequency": hz[shown], "density": density[shown]})
        if peak := alpha_peak(hz, density, settings.band):
            row |= peak._asdict()
        else:
            row["reason"] = (
                f"no peak from {settings.band[0]:g} to {settings.band[1]:g} Hz stands "
                f"{MIN_PROMINENCE_DB:g} dB above the background"
            )
    if row["reason"]:
        notes.append(f"No alpha frequency was found at {row['channel']}: {row['reason']}.")
    job.save({"iaf": [row], "iaf_spectra": spectrum}, notes=notes)


def _timeline(job: ParticipantJob, recording: Recording) -> Timeline:
    """This step comes before the trial table, whose frequencies it gives."""
    settings, conditions = job.section(EpochsSettings), job.conditions
    given = (conditions, job.setting("stimulus_duration"), settings)
    events, stimuli, _ = read_stimulation(recording, read_events(recording), *given)
    run, hypnogram = job.cleaned(recording), job.hypnograms.get(recording.name)
    listed = shifted(stimuli, repeat(settings.delay))
    return build_timeline(run, hypnogram, events, listed, conditions, settings)[0]
