"""Which head a participant has, and where its files are."""

from pathlib import Path

from sleepevoked.io.absent import as_inputs
from sleepevoked.jobs.job import Job
from sleepevoked.measures.source.anatomy import freesurfer_files, trans_files
from sleepevoked.measures.source.settings import SourceSettings

TEMPLATE = "template"


def subjects_folder(bids_root: Path, given: str) -> Path:
    return bids_root / Path(given).expanduser()


def freesurfer_folder(bids_root: Path, given: str | None, head: str) -> Path | None:
    """A head's FreeSurfer folder, if it has one.

    `given` is `source.freesurfer`, and `head` is TEMPLATE or a participant.
    """
    if not given or head == TEMPLATE:
        return None
    folder = subjects_folder(bids_root, given) / head
    return folder if folder.is_dir() else None


def head_of(job: Job, subject: str) -> str:
    """The participant, if they have a FreeSurfer folder, or else TEMPLATE."""
    given, participant = job.section(SourceSettings).freesurfer, f"sub-{subject}"
    return participant if freesurfer_folder(job.root, given, participant) else TEMPLATE


def anatomy_files(job: Job, head: str) -> list[Path]:
    """A file that is missing is left for the job to explain."""
    folder = freesurfer_folder(job.root, job.section(SourceSettings).freesurfer, head)
    files = [*freesurfer_files(folder), *trans_files(folder)] if folder else []
    return as_inputs(files)
