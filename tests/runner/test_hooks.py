"""What runner/hooks.py assumes of Snakemake. test_stale.py has the verdicts at work."""

import subprocess
import sys
import threading
import time
import tomllib
from types import SimpleNamespace

import pytest
import snakemake.api  # noqa: F401 (its modules import each other in this order only)
from snakemake.jobs import Reason

from sleepevoked.runner import hooks, shortcuts, versions
from workspace import PROJECT, environment


def test_a_verdict_overrules_dates_and_notes_but_not_force():
    verdict = hooks.Verdict(None)
    verdict.updated_input.add("newer.tsv")
    for name in (name for name in Reason.__slots__ if name.endswith("_changed")):
        setattr(verdict, name, True)
    assert not verdict
    verdict.forced = True
    assert verdict and "Forced" in str(verdict)
    assert str(hooks.Verdict("Because")) == "Because"


def test_the_scheduler_is_woken_once_however_often_it_asks():
    JobScheduler = pytest.importorskip("snakemake.scheduling.job_scheduler").JobScheduler
    shortcuts.wake_scheduler_once()
    if JobScheduler._schedule_reevalutation.__module__ != shortcuts.__name__:
        pytest.skip("the shortcut steps aside on this release of Snakemake")
    scheduler = JobScheduler.__new__(JobScheduler)
    scheduler._open_jobs = threading.Semaphore(0)
    for delay_s in (3, 3, 0):
        scheduler._schedule_reevalutation(delay_s)
    assert scheduler._open_jobs.acquire(timeout=60)
    time.sleep(3.2)
    assert not scheduler._open_jobs.acquire(blocking=False)


def test_shortcuts_step_aside_from_a_snakemake_that_differs():
    class Rule:
        def run_func(self, inputs, outputs):
            return "Snakemake's own"

    job = SimpleNamespace(rule=Rule(), benchmark=None, is_shadow=False)
    known = SimpleNamespace(deployment_settings=SimpleNamespace(deployment_method=[]))
    for workflow in (known, object()):
        shortcuts.Shortcuts(workflow).fork([job])
        assert job.rule.run_func(1, 2) == "Snakemake's own"
        assert not shortcuts.Shortcuts(workflow).filter_terminal(None)


def test_the_package_asks_for_the_releases_that_a_run_accepts():
    listed = tomllib.loads((PROJECT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert [one for one in listed if "<" in one] == [
        f"snakemake>={versions.OLDEST},<{versions.FIRST_UNTESTED}"
    ]


@pytest.mark.parametrize("release", ["8.30.0", f"{versions.FIRST_UNTESTED}.0"])
def test_an_untested_release_stops_the_run_before_any_job(release, tmp_path):
    script = (
        f"import snakemake; snakemake.__version__ = {release!r}\n"
        "from snakemake.cli import main; main()"
    )
    env = {name: value for name, value in environment().items() if name != versions.TRIAL_VARIABLE}
    command = [sys.executable, "-c", script, "--snakefile", PROJECT / "Snakefile", "--cores", "1"]
    done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode and f"Snakemake {release} is installed" in done.stderr
    assert "Traceback" not in done.stderr and not (tmp_path / "results").exists()
