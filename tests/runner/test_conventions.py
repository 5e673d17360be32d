"""What a user of Snakemake expects of its flags and handlers."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import PureWindowsPath

import pytest

import workspace as workspaces
from sleepevoked.io.checksums import name_from
from sleepevoked.runner.order import is_result
from small_study import ERP, configure, copied, peak_until, results_of, small_study

# As on Windows, a path becomes text with backslashes wherever this project's code asks for it.
BACKSLASHES = """
import pathlib, sys
usual = pathlib.PurePath.__str__
def text(path):
    asker = sys._getframe(1).f_code.co_filename
    is_ours = asker.endswith(".smk") or "/sleepevoked/runner/" in asker
    return usual(path).replace("/", "\\") if is_ours and not path.is_absolute() else usual(path)
pathlib.PurePath.__str__ = text
"""
INTERRUPT = """
import os, signal, sys
def watch(event, arguments):
    if event == "os.rename" and str(arguments[1]).endswith("sub-01_erp.tsv"):
        os.killpg(0, signal.SIGINT)
sys.addaudithook(watch)
signal.signal(signal.SIGINT, signal.default_int_handler)
"""


@pytest.fixture
def study(finished, tmp_path):
    return copied(finished(small_study), tmp_path / "a copy")


def customised(study, code):
    """The environment in which every Python begins with this code."""
    (study.path / "sitecustomize.py").write_text(code)
    usual = workspaces.environment()
    return usual | {"PYTHONPATH": f"{study.path}{os.pathsep}{usual['PYTHONPATH']}"}


def test_the_users_handlers_run_beside_ours(study):
    study.snakefile = study.path / "Snakefile"
    study.snakefile.write_text(
        'import sleepevoked\nonsuccess:\n    print("their end")\n'
        'include: sleepevoked.snakefile()\nonstart:\n    print("their start")\n'
    )
    configure(study, peak_until(0.05))
    said = study.run(ERP).output
    assert "their start" in said and "their end" in said
    configure(study, {"roi": ["Pz"]})
    run = study.run("all", fails=True)
    assert "Pz" in run.output and not run.jobs


def test_stale_findings_are_never_printed_as_current(study):
    assert "out of date" not in study.run("--report", "current.zip").output
    configure(study, peak_until(0.05))
    assert "results are out of date" in study.run("--report", "stale.zip").output
    said = study.run("--touch").output
    assert "Findings of" not in said and "stay out of date" in said
    said = study.run("--allowed-rules", "all", "report").output
    assert "Findings of" not in said and "may be out of date" in said
    assert "erp" in study.run("--dry-run").rules


@pytest.mark.parametrize(
    ("entry", "said", "by_check"),
    [
        ({"family": "erp_mean_amplitud"}, "Did you mean 'erp_mean_amplitude'", True),
        ({"family": "ssvep_locked_power"}, "`measures` lacks ssvep", True),
        ({"family": "erp_mean_amplitude", "second": "N2"}, "the second 'N2'", True),
        ({"family": "erp_mean_amplitude", "measure": "P777_mean_amplitude"}, "P777", True),
        ({"condition": "8 Hz"}, "Did you mean '8Hz'", True),
        ({"family": "erp_mean_amplitude", "effect": "W or NREM"}, "the effect 'W or NREM'", False),
    ],
)
def test_a_wrong_planned_test_is_named_first_and_costs_nothing(study, entry, said, by_check):
    before = results_of(study)
    configure(study, {"stats": {"primary": [entry]}})
    assert (said in study.cli("check").output) == by_check
    run = study.run(fails=True)
    assert said in run.output and not run.jobs and results_of(study) == before


def test_the_results_are_a_valid_bids_derivative(study):
    search = os.pathsep.join([os.path.dirname(sys.executable), os.environ["PATH"]])  # noqa: PTH120
    if not (validator := shutil.which("bids-validator-deno", path=search)):
        pytest.skip("the validator is not installed: pip install bids-validator-deno")
    study.run("export")
    done = subprocess.run([validator, study.results("a"), "--json"], capture_output=True)
    found = json.loads(done.stdout)
    assert [one for one in found["issues"]["issues"] if one["severity"] == "error"] == []
    assert sorted(found["summary"]["subjects"]) == ["01", "02"]  # their signals were looked at


def test_deleting_all_output_leaves_only_the_logs(study):
    before = results_of(study)
    study.run("--delete-all-output", "--dry-run")
    assert results_of(study) == before
    study.run("--delete-all-output")
    assert {path.suffix for path in results_of(study)} == {".log"}


def test_a_deployment_method_that_is_ignored_says_so(study):
    configure(study, peak_until(0.05))
    assert "env-modules is ignored" in study.run("--dry-run", "--use-envmodules").output


def test_ctrl_c_is_called_an_interruption(study):
    configure(study, peak_until(0.05))
    done = subprocess.run(
        study.command(cores=1)[:-1],
        cwd=study.path,
        env=customised(study, INTERRUPT),
        start_new_session=True,
        capture_output=True,
        text=True,
    )
    assert done.returncode and "It was interrupted" in done.stderr
    assert "memory" not in done.stderr and "Traceback" not in done.stderr
    study.run(ERP)


def test_backslashes_in_paths_plan_the_same_run(study, monkeypatch):
    configure(study, peak_until(0.05))
    expected = study.run("--dry-run").jobs
    env = customised(study, BACKSLASHES)
    monkeypatch.setattr(workspaces, "environment", lambda: env)
    assert sorted(map(str, study.run("--dry-run").jobs)) == sorted(map(str, expected))


def test_windows_paths_tell_results_from_sources():
    data, results = PureWindowsPath(r"D:\study\bids"), PureWindowsPath(r"D:\study\results\a")
    assert is_result(results / "sub-01/sub-01_erp.tsv", data, results)
    assert not is_result(raw := data / r"sub-01\eeg\x.edf", data, results)
    assert name_from(data, raw) == "sub-01/eeg/x.edf"
