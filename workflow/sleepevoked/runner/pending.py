"""The jobs that a run is about to do, and the room that they need."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sleepevoked.errors import InputError
from sleepevoked.files import SCRATCH
from sleepevoked.filtering.preprocess import stored_bytes
from sleepevoked.io.bids import Recording
from sleepevoked.io.header import Header
from sleepevoked.io.recording import read_header
from sleepevoked.runner.order import Order
from sleepevoked.runner.plans import subject_of
from sleepevoked.runner.steps import preprocess
from sleepevoked.study.plan import Plan


class Pending(NamedTuple):
    """A job that has to run."""

    plan: Plan
    order: Order
    wildcards: Mapping[str, str]
    log: Path
    forced: bool

    @property
    def subject(self) -> str | None:
        return subject_of(self.wildcards)

    @property
    def recording(self) -> Recording:
        """That of a job which runs per recording."""
        own = self.plan.recordings_of(self.subject or "")
        return next(recording for recording in own if recording.key == self.wildcards["recording"])


def require_room(
    jobs: Sequence[Pending], headers: Mapping[Recording, Header], results: Path, kept: bool
) -> None:
    """The filtered signals must fit: all of them if they are `kept`, or else each participant's."""
    needs: dict[tuple[str, str | None], int] = {}
    for job in jobs:
        if job.order.step is preprocess.run and not job.plan.demo:
            with suppress(InputError):  # the check has named it
                whose = job.plan.name, job.subject
                needs[whose] = needs.get(whose, 0) + _added_bytes(job, headers)
    needed = sum(needs.values()) if kept else max(needs.values(), default=0)
    existing = next(f for f in (results, *results.absolute().parents) if f.exists())
    if needed > (free := shutil.disk_usage(existing).free):
        one_by_one = kept and max(needs.values()) <= free
        raise InputError(
            results,
            f"the filtered signals need {_size(needed)}, and the disk has {_size(free)} free",
            "Free some space, or set `results_dir` to a folder on a larger disk"
            + (", or set `keep_intermediates: false`." if one_by_one else "."),
        )


def _added_bytes(job: Pending, headers: Mapping[Recording, Header]) -> int:
    header = headers.get(job.recording) or read_header(job.recording.path)
    signal = job.order.job.output.one("signal")
    replaced = [p for p in (signal, signal.with_name(SCRATCH + signal.name)) if p.is_file()]
    freed = sum(status.st_size for status in map(Path.stat, replaced) if status.st_nlink == 1)
    return stored_bytes(header, job.plan.settings.preprocess) - freed


def _size(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:,.1f} MB"
