"""What the Slurm profile would submit. `.ci/slurm` runs it on a real Slurm."""

import os
import re
import subprocess
import sys

import pytest

from sleepevoked.runner.resources import OF_GROUP, OF_PARTICIPANT, Need
from studies import flicker_recording
from workspace import PROJECT, Workspace, environment

PROFILE = ("--profile", PROJECT / "profiles/slurm")


def test_a_long_recording_asks_for_more_than_a_short_one(tmp_path):
    workspace = Workspace(tmp_path)
    flicker_recording(workspace.bids, "sub-01_task-a")
    night = flicker_recording(workspace.bids, "sub-02_task-a")
    os.truncate(night.path.with_suffix(".eeg"), 15 * 10**9)  # sparse, so it takes no room
    workspace.configure(analyses={"a": {"states": "none"}})
    output = workspace.run("--dry-run", "--until", "preprocess", *PROFILE, cores=4).output
    short, long = (
        {name: int(n) for name, n in re.findall(r"(threads|mem_mb|runtime)[=:] ?(\d+)", job)}
        for job in sorted(re.findall(r"^rule preprocess:\n((?:    .*\n)*)", output, re.M))
    )
    assert long["threads"] == 4 and "threads" not in short
    assert long["runtime"] >= 2 * short["runtime"]
    assert short["mem_mb"] < long["mem_mb"] <= 2000


@pytest.mark.parametrize("keep", [True, False])
def test_filtering_goes_first_only_if_its_signals_are_kept(tmp_path, keep):
    workspace = Workspace(tmp_path)
    flicker_recording(workspace.bids, "sub-01_task-a")
    workspace.configure(keep_intermediates=keep, analyses={"a": {"states": "none"}})
    output = workspace.run("--dry-run", "--until", "preprocess").output
    (job,) = re.findall(r"^rule preprocess:\n((?:    .*\n)*)", output, re.M)
    assert ("priority: 1" in job) == keep


@pytest.mark.parametrize("amount", [Need.memory_mb, Need.runtime_min])
@pytest.mark.parametrize("need", [OF_PARTICIPANT, OF_GROUP])
def test_a_retry_asks_for_twice_as_much(amount, need):
    first, second, third = (amount(need, 15, attempt) for attempt in (1, 2, 3))
    assert (second, third) == (2 * first, 4 * first) and first > amount(need, 0, 1) > 0


def test_small_jobs_of_every_preset_are_grouped(tmp_path):
    """Snakemake refuses a group that an ungrouped job both needs and is needed by."""
    demos = ("--config", "demo=all", "demo_participants=2")
    run = Workspace(tmp_path).run("--dry-run", *PROFILE, *demos)
    grouped = set(re.findall(r"^ +rule (\w+):", run.output, re.M))
    assert {"scoring", "clean", "epochs", "ssvep", "tests", "figures", "report"} <= grouped
    assert "preprocess" in run.rules
    assert not [rule for rule, wildcards in run.jobs if "subject" in wildcards]


def test_the_slurm_script_refuses_an_existing_set_up(tmp_path):
    existing = tmp_path / "slurm.conf"
    existing.write_text("ClusterName=theirs\n")
    done = subprocess.run(
        ["bash", PROJECT / ".ci/slurm"],
        env=os.environ | {"SLURM_CONF": str(existing)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 1 and "existing Slurm set-up" in done.stderr
    assert existing.read_text() == "ClusterName=theirs\n"


def test_a_dry_run_opens_no_signal():
    command = [sys.executable, PROJECT / "benchmarks/dry_run.py", "--participants", "2"]
    done = subprocess.run(command, env=environment(), capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "Signal files opened: 0 of 2" in done.stdout
