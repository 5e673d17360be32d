"""Export a participant's cleaned epochs and evoked responses for MNE."""

import shutil

from sleepevoked import __version__
from sleepevoked.files import write_text
from sleepevoked.jobs.participant import ParticipantJob

_METADATA = ["recording", "session", "run", "onset", "duration", "stage", "state", "condition"]


def run(job: ParticipantJob) -> None:
    from sleepevoked.design.trials import fif

    who, kept = job.participant_id, job.trials[job.trials["kept"]]
    folder = job.output.one("folder")
    scratch = folder.with_name(f".unfinished-{who}")
    shutil.rmtree(scratch, ignore_errors=True)
    scratch.mkdir(parents=True)
    try:
        if len(kept):
            label = "Simulated data. " * job.simulated
            info = fif.describe(job.channels, job.epochs, f"{label}sleepevoked {__version__}")
            trials = kept[[*_METADATA, "frequency"]]
            fif.write_epochs(scratch / f"{who}_epo.fif", info, job.epochs, trials)
            fif.write_averages(scratch / f"{who}_ave.fif", info, job.epochs, job.cells())
        else:
            write_text(scratch / "README", "No trial was kept. group/trials.tsv says why.\n")
        shutil.rmtree(folder, ignore_errors=True)
        scratch.replace(folder)
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
