"""Removing results that would otherwise look current."""

import shutil
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from sleepevoked.catalog import parts
from sleepevoked.files import SCRATCH
from sleepevoked.io.records import ENDING, Records
from sleepevoked.report.gallery import KEY
from sleepevoked.runner.order import Order
from sleepevoked.runner.pending import Pending
from sleepevoked.runner.steps import checksums, report
from sleepevoked.study.plan import Plan


def withdraw_outdated(jobs: Sequence[Pending], wanted: set[Path]) -> None:
    """Delete the group results that this run is to replace, and put the last report aside.

    Snakemake deletes a job's outputs only as the job starts. If an earlier job failed, the last
    run's tables and report would stay, and look as if they covered today's participants.
    `wanted` are the outputs of all the run's jobs, pending or not.
    """
    for job in jobs:
        step, outputs, folder = job.order.step, job.order.outputs, job.plan.folder
        if step is report.run:  # then Snakemake's lock keeps other runs out of the analysis
            if folder.report.exists():
                folder.report.replace(folder.outdated_report)
            _remove_unused_parts(job.plan, wanted)
            _remove_figures(job.plan, KEY)
            for scratch in list(folder.path.rglob(f"{SCRATCH}*")):
                _remove(scratch)
        if job.subject is None and step is not checksums.run:  # it alone knows absent files
            for path in outputs:
                _remove(path)
        if job.wildcards.get("part") and outputs[0].suffix == ".json":  # a list of figures
            _remove_figures(job.plan, job.wildcards["part"])


def remove_orphans(orders: Sequence[Order]) -> None:
    """Where Snakemake has deleted all outputs of a job, delete the files that came with them.

    Those are its sidecars, its record, and the figures whose names only the data decide.
    """
    records = Records()
    for order in orders:
        record = records.beside(order.record_path)
        if record and not any(path.exists() for path in order.outputs):
            for path in (
                *(order.record_path.parent / n for n in record.outputs),
                order.record_path,
            ):
                with suppress(OSError):
                    if path.resolve().is_relative_to(order.job.folder.path.resolve()):
                        path.unlink()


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
