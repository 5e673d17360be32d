"""The jobs that a run is about to do: the room they need, and the old files they outdate."""

import shutil
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from sleepevoked.catalog import parts
from sleepevoked.errors import InputError
from sleepevoked.files import SCRATCH
from sleepevoked.filtering.preprocess import stored_bytes
from sleepevoked.io.bids import Recording
from sleepevoked.io.header import Header
from sleepevoked.io.recording import read_header
from sleepevoked.io.records import ENDING
from sleepevoked.report.gallery import KEY
from sleepevoked.runner.plans import subject_of
from sleepevoked.runner.steps import preprocess, report
from sleepevoked.study.plan import Plan


class Pending(NamedTuple):
    """A job that has to run."""

    plan: Plan
    step: object
    wildcards: Mapping[str, str]
    outputs: list[Path]
    log: Path

    @property
    def subject(self) -> str | None:
        return subject_of(self.wildcards)


def require_room(
    jobs: Sequence[Pending], headers: Mapping[Recording, Header], results: Path, kept: bool
) -> None:
    """The filtered signals must fit: all of them if they are `kept`, or else each participant's."""
    needs: dict[tuple[str, str | None], int] = {}
    for job in jobs:
        if job.step is preprocess.run and not job.plan.demo:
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


def withdraw_outdated(jobs: Sequence[Pending], wanted: set[Path]) -> None:
    """Delete the group results that this run is to replace.

    Snakemake deletes a job's outputs only as the job starts. If an earlier job failed, the last
    run's tables and report would stay, and look as if they covered today's participants.
    `wanted` are the outputs of all the run's jobs, pending or not.
    """
    for job in jobs:
        if job.subject is None:
            for path in job.outputs:
                _remove(path)
        if job.wildcards.get("part") and job.outputs[0].suffix == ".json":  # a list of figures
            _remove_figures(job.plan, job.wildcards["part"])
        if job.step is report.run:  # then Snakemake's lock keeps other runs out of the analysis
            _remove_unused_parts(job.plan, wanted)
            _remove_figures(job.plan, KEY)
            for scratch in list(job.plan.folder.path.rglob(f"{SCRATCH}*")):
                _remove(scratch)


def _added_bytes(job: Pending, headers: Mapping[Recording, Header]) -> int:
    plan, key, subject = job.plan, job.wildcards["recording"], job.subject or ""
    own = (*plan.by_subject.get(subject, []), *plan.rest_by_subject.get(subject, []))
    recording = next(recording for recording in own if recording.key == key)
    header = headers.get(recording) or read_header(recording.path)
    [signal] = (path for path in job.outputs if path.suffix == ".eeg")
    replaced = [p for p in (signal, signal.with_name(SCRATCH + signal.name)) if p.is_file()]
    return stored_bytes(header, plan.settings.preprocess) - sum(p.stat().st_size for p in replaced)


def _remove_unused_parts(plan: Plan, wanted: set[Path]) -> None:
    """No job updates the group results of a measure that was switched off."""
    for name in {"sleep", "iaf", "phase", *plan.settings.known_measures()} - set(plan.parts):
        tables = [*parts()[name].table_names("participant"), *parts()[name].table_names("group")]
        folders = (plan.folder.path / folder for folder in parts()[name].folders)
        tests = [plan.folder.tests(name).with_suffix(ending) for ending in (".tsv", ".npz")]
        for path in {*map(plan.folder.group, tables), *tests, *folders} - wanted:
            _remove(path)
        if plan.folder.figure_list(name) not in wanted:
            _remove_figures(plan, name)


def _remove_figures(plan: Plan, part: str) -> None:
    folder = plan.folder
    _remove(folder.figure_list(part))
    for path in folder.figure(part).parent.glob(f"{part}[._]*"):
        path.unlink()


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        sidecars = [".json"] if path.suffix == ".tsv" else []
        for ending in {path.suffix, ENDING, *sidecars}:
            path.with_suffix(ending).unlink(missing_ok=True)


def _size(n_bytes: int) -> str:
    return f"{n_bytes / 1e9:,.1f} GB" if n_bytes >= 1e9 else f"{n_bytes / 1e6:,.1f} MB"
