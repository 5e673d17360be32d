"""Solve one head's forward model: the template's, or a participant's from FreeSurfer."""

import os

from sleepevoked.io.result_files import write_arrays
from sleepevoked.jobs.job import Job
from sleepevoked.measures.source import anatomy
from sleepevoked.measures.source.files import freesurfer_folder
from sleepevoked.measures.source.forward import solve
from sleepevoked.measures.source.grid import grey_matter
from sleepevoked.measures.source.settings import SourceSettings


def run(job: Job) -> None:
    os.environ.setdefault("MNE_USE_NUMBA", "false")  # compiling takes longer than it saves here
    path, given = job.output.one("head"), job.section(SourceSettings).freesurfer
    if folder := freesurfer_folder(job.root, given, path.stem):
        head = solve(anatomy.individual(folder), grey_matter(), str(folder))
    else:
        head = solve(anatomy.template(), grey_matter())
    write_arrays(path, head.arrays())
