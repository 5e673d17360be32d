"""Set-ups of a cluster that would hang a run, or kill its jobs."""

import shutil
import subprocess
from collections.abc import Iterable
from typing import Any

from sleepevoked.errors import InputError, listing

_PATIENCE_S = 60


def require_job_status(status_command: str | None) -> None:
    """Where `sacct` is installed but has no accounting behind it, Snakemake waits for ever."""
    if status_command != "sacct" or not shutil.which("sacct"):  # then the plugin takes `squeue`
        return
    try:
        done = subprocess.run(
            ["sacct", "--noheader", "--allocations", "--starttime", "now"],
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_PATIENCE_S,
        )
        said, failed = done.stderr.strip(), done.returncode or "disabled" in done.stderr
    except subprocess.TimeoutExpired:
        said, failed = f"no answer in {_PATIENCE_S} s", True
    if failed:
        raise InputError(
            "sacct",
            f"it does not work on this cluster ({said}), so no job would be seen to end",
            "Add `--slurm-status-command squeue`, or put that setting in the profile.",
        )


def overridden_memory(jobs: Iterable[Any]) -> str | None:
    """A warning, if any of Snakemake's jobs has a resource that Slurm takes before `mem_mb`."""
    over = [job for job in jobs if job.resources.get("mem_mb_per_cpu")]
    if not over:
        return None
    short = (j for j in over if j.resources.mem_mb_per_cpu * (j.threads or 1) < j.resources.mem_mb)
    rules = sorted({job.rule.name for job in short})
    too_little = f"It is less than these rules ask for: {listing(rules)}. " if rules else ""
    return (
        "`mem_mb_per_cpu` is set, and Slurm is asked for that in place of the `mem_mb` that each "
        f"rule needs, also on a retry. {too_little}"
        "Take it out of the profile's `default-resources` (docs/cluster.md)."
    )
