"""The slow wave's phase at each of a participant's stimuli."""

import numpy as np

from sleepevoked.catalog import table_spec
from sleepevoked.design.trials.phase import slow_wave_at
from sleepevoked.design.trials.table import counted
from sleepevoked.design.trials.values import TrialValues
from sleepevoked.dsp.circular import locking
from sleepevoked.errors import InputError
from sleepevoked.jobs.participant import ParticipantJob
from sleepevoked.settings.design import Neighbourhood
from sleepevoked.settings.phase import PhaseSettings


def run(job: ParticipantJob) -> None:
    wave = slow_wave_at(
        job.trials, job.runs, job.channels, _channels(job), job.section(PhaseSettings)
    )
    trials = job.trials.assign(phase=np.angle(wave), amplitude=np.abs(wave))
    cells = []
    # Whether a trial is rejected depends on what follows its onset, which must not enter here.
    for (state, condition), own in counted(trials).groupby(["state", "condition"], sort=False):
        if len(phases := own["phase"].dropna().to_numpy()) > 1:
            cell = {"state": state, "condition": condition, "n_trials": len(phases)}
            cells.append(cell | locking(phases)._asdict())
    note = (
        "No stimulus has a slow-wave phase: `preprocess.band` starts above `phase.band`, or the "
        "channels are flat."
    )
    notes = [note] if len(trials) and trials["phase"].isna().all() else []
    by_trial = TrialValues(len(trials))
    columns = table_spec("phases").columns
    by_trial.add("slow_wave_phase", columns["phase"], trials, trials["phase"])
    by_trial.add("slow_wave_amplitude", columns["amplitude"], trials, trials["amplitude"])
    job.save({"phases": trials, "phase_locking": cells}, notes=notes, trial_values=by_trial)


def _channels(job: ParticipantJob) -> list[str] | Neighbourhood:
    """The ROI. An analysis whose measures need none may lack its channels, and then takes Cz."""
    try:
        job.channels.roi(job.roi)
    except InputError:
        vertex = job.channels.find("Cz")
        return job.channels.names([int(job.channels.eeg[0]) if vertex is None else vertex])
    return job.roi
