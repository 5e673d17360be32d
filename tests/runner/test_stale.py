"""Results are remade when they are stale, and only then, whatever became of dates and folders."""

import hashlib
import json
import random
import shutil
import sys

import pytest
import yaml

import workspace as workspaces
from small_study import (
    ANALYSIS,
    ERP,
    TABLES,
    add,
    configure,
    copied,
    drop,
    overwrite,
    own,
    peak_until,
    small_study,
)


@pytest.fixture
def study(finished, tmp_path):
    return copied(finished(small_study), tmp_path / "a copy")


def test_a_copy_without_dates_or_hidden_folders_reruns_nothing(study):
    assert not study.run().jobs
    absolute = study.run("--dry-run", "--config", f"bids_root={study.bids}")
    assert absolute.rules == {"report"}  # which names the folder


def test_a_copy_reruns_a_changed_setting_and_never_mixes_it(study):
    configure(study, peak_until(0.05))
    add(study, "03")
    without_erp = ("--allowed-rules", "group")
    study.run("results/a/sub-03/sub-03_erp.tsv")
    assert "other settings or code" in study.run(ERP, *without_erp, fails=True).output
    run = study.run(ERP)
    assert own(run) == {("erp", "01"), ("erp", "02")}
    assert "A setting that it uses has changed" in run.output
    rows = study.table("a", "erp")
    assert len(rows) == 6 and set(rows["component"]) == {"P"} and rows["latency"].max() < 0.05


def test_a_large_signal_is_judged_by_content_when_its_date_differs(study):
    [signal] = study.bids.glob("sub-01/eeg/*.eeg")
    with signal.open("r+b") as file:
        file.seek(1_000_000)
        file.write(b"\0\0\0\0")
    run = study.run("--dry-run")
    assert f"{signal.name} has changed" in run.output
    assert [w["recording"][:6] for rule, w in run.jobs if rule == "preprocess"] == ["sub-01"]


def test_any_figure_comes_back_and_can_be_asked_for(study):
    figures = study.results("a") / "figures"
    [peaks, *_] = sorted(figures.glob("erp_*.svg"))
    for path in (peaks, figures / "sub-02_night.svg"):
        path.unlink()
    assert study.run("--dry-run").rules == {"figures", "quality", "report"}
    assert study.run(peaks.relative_to(study.path)).rules == {"figures", "figure"}
    assert peaks.read_bytes().startswith(b"<?xml")
    said = study.run("results/a/figures/erp_nothing.svg", fails=True).output
    assert "draws no such figure" in said and peaks.name in said


def test_a_result_that_changes_makes_stale_what_follows_it(study, tmp_path, monkeypatch):
    """Here another release of NumPy filters differently, from the same settings, code and file."""
    forced = ("--forcerun", "preprocess", "--until", "preprocess")
    study.run(*forced)
    assert not study.run("--dry-run").jobs
    (tmp_path / "sitecustomize.py").write_text(
        "import numpy\nnumpy.hamming = lambda n: numpy.hanning(n) + 0.07\n"
    )
    usual = workspaces.environment()
    with monkeypatch.context() as other:
        changed = usual | {"PYTHONPATH": f"{tmp_path}:{usual['PYTHONPATH']}"}
        other.setattr(workspaces, "environment", lambda: changed)
        study.run(*forced)
    run = study.run("--dry-run")
    assert {"clean", "erp", "report"} <= run.rules and "preprocess" not in run.rules


@pytest.mark.parametrize(
    ("name", "rule"),
    [
        ("sub-02/sub-02_erp.tsv", "erp"),
        ("sub-02/eeg/*.eeg", "preprocess"),
        ("results.txt", "report"),
    ],
)
def test_an_edit_that_keeps_the_size_and_the_date_is_noticed(study, name, rule):
    [path] = study.results("a").glob(name)
    overwrite(path, path.stat().st_size - 3, b"##")
    run = study.run("--dry-run")
    assert f"{path.name} is missing or was altered" in run.output and rule in run.rules


def test_a_forced_job_reads_its_sources_anew(study):
    [signal] = study.bids.glob("sub-01/eeg/*.eeg")
    listing = "results/a/provenance/inputs.tsv"
    study.run(listing, "--forceall")
    overwrite(signal, 1_000_000, bytes(4))
    study.run(listing, "--forceall")
    assert hashlib.sha256(signal.read_bytes()).hexdigest() in (study.path / listing).read_text()
    assert f"{signal.name} has changed" in study.run("--dry-run").output


def test_an_upgrade_is_named_and_reruns_only_on_request(study, tmp_path, monkeypatch):
    about = tmp_path / "upgrade/numpy-99.0.dist-info"
    about.mkdir(parents=True)
    (about / "METADATA").write_text("Metadata-Version: 2.1\nName: numpy\nVersion: 99.0\n")
    usual = workspaces.environment()
    upgraded = usual | {"PYTHONPATH": f"{about.parent}:{usual['PYTHONPATH']}"}
    monkeypatch.setattr(workspaces, "environment", lambda: upgraded)
    add(study, "03")
    run = study.run()
    assert "jobs now use numpy 99.0" in run.output
    assert {subject for _, subject in own(run)} == {"03"}
    results = study.results("a")
    old, new = (
        json.loads((results / f"{who}/{who}_erp.digest").read_bytes())["versions"]["numpy"]
        for who in ("sub-01", "sub-03")
    )
    assert old != new == "99.0"
    assert f"numpy\t{old}, 99.0\n" in (results / "provenance/versions.tsv").read_text()
    assert f"numpy: {old} and 99.0" in (results / "report.html").read_text(encoding="utf-8")
    configure(study, rerun_on_upgrade=True)
    assert {subject for _, subject in own(study.run("--dry-run"))} == {"01", "02"}


def test_a_queued_job_keeps_the_plan_of_its_run_and_looks_at_no_one_else(study, tmp_path):
    """Between submission and start, the config is broken and the other participant is gone."""
    configure(study, peak_until(0.05))
    given = shutil.move(study.path / "config/config.yaml", study.path / "study.yaml")
    queue = tmp_path / "queue.sh"
    queue.write_text(
        'echo "analyses: [" > study.yaml; mkdir config; cp study.yaml config/config.yaml\n'
        'touch bids_data/sub-02/eeg/no_BIDS_name_eeg.edf; bash "$1" >&2; echo 1\n'
    )
    study.run(
        *("results/a/sub-01/sub-01_erp.tsv", "--configfile", given, "--jobs", "1"),
        *("--executor", "cluster-generic", "--cluster-generic-submit-cmd", f"bash {queue}"),
        *("--seconds-between-status-checks", "1"),
    )
    assert "\tP\t" in (study.results("a") / "sub-01/sub-01_erp.tsv").read_text()
    assert not list(study.path.glob(".snakemake/sleepevoked/runs/*"))


@pytest.mark.parametrize("seed", [1, 2])
def test_any_sequence_of_changes_ends_with_the_tables_of_a_run_from_nothing(study, tmp_path, seed):
    draw, settings, config = random.Random(seed), {}, {}
    kinds = ["setting", "in", "out", "hypnogram", "copy", "deletion"] * 2
    kinds += ["forced", "partial", "edit", "absent"]
    draw.shuffle(kinds)
    for step, kind in enumerate(kinds):
        people = sorted(path.name for path in study.bids.iterdir())
        if kind == "setting":
            band = {"preprocess": {"band": [0.5, draw.choice([20, 30])]}}
            settings |= draw.choice([peak_until(draw.choice([0.1, 0.3])), band])
        elif kind == "in":
            add(study, f"{10 + step}")
        elif kind == "out":
            config["exclude"] = [draw.choice(people)]
        elif kind == "hypnogram":
            path = draw.choice(sorted(study.bids.glob("*/eeg/*hypnogram.txt")))
            path.write_text("\n".join(draw.sample(["W", "W", "N2", "N2"], 4)) + "\n")
        elif kind == "copy":
            study = copied(study, tmp_path / f"copy {step}")
        elif kind == "forced":  # only the filtered signal tells that this raw file has changed
            overwrite(draw.choice(sorted(study.bids.glob("*/eeg/*.eeg"))), 9000, bytes(40_000))
            study.run("--forcerun", "preprocess", "--until", "preprocess")
        elif kind == "partial":
            study.run("--until", draw.choice(["scoring", "clean", "epochs"]))
        elif kind == "edit":
            study.run(TABLES[1])
            for table in study.results("a").glob("sub-*/*_trials.tsv"):
                overwrite(table, table.read_bytes().index(b"\t8Hz\t"), b"\t9Hz\t")
        elif kind == "absent":
            study.run(TABLES[1])
            fetch = drop(study, study.bids / "sub-01/eeg/sub-01_task-a_eeg.eeg")
            assert not study.run(TABLES[1], "--keep-going").jobs
            fetch()
        else:
            draw.choice(sorted(study.results("a").glob("sub-*/**/sub-*.*"))).unlink()
        configure(study, settings, **config)
        if step % 4 == 3:
            study.run(*(TABLES if step == len(kinds) - 1 else TABLES[1:2]))
    fresh = copied(study, tmp_path / "fresh")
    shutil.rmtree(fresh.path / "results")
    fresh.run(*TABLES)
    for name in TABLES:
        assert (study.path / name).read_bytes() == (fresh.path / name).read_bytes(), name


def test_another_working_folder_runs_the_study(study, tmp_path):
    (study.path / "Snakefile").write_text("import sleepevoked\ninclude: sleepevoked.snakefile()\n")
    study.snakefile = study.path / "Snakefile"
    run = study.run("--dry-run", "all", "--directory", tmp_path / "elsewhere")
    assert {w["analysis"] for _, w in run.jobs} == {"a"} and "erp" in run.rules
    other = {"bids_root": str(study.bids), "analyses": {"b": ANALYSIS}}
    (study.path / "study.yaml").write_text(yaml.safe_dump(other))
    run = study.run("--dry-run", "all", "-d", tmp_path / "work", "--configfile", "study.yaml")
    assert {w["analysis"] for _, w in run.jobs} == {"b"}


@pytest.mark.skipif(sys.platform != "linux", reason="it needs a shell")
def test_a_slurm_without_accounting_or_with_its_own_memory_is_noticed(study, tmp_path, monkeypatch):
    commands = tmp_path / "bin"
    commands.mkdir()
    disabled = "echo Slurm accounting storage is disabled >&2; exit 1"
    scripts = {"sacct": disabled, "sbatch": f"touch {tmp_path}/submitted"}
    for name in ("sacct", "sbatch", "squeue", "scontrol", "sinfo"):
        (commands / name).write_text(f"#!/bin/sh\n{scripts.get(name, 'true')}\n")
        (commands / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(commands), prepend=":")
    add(study, "03")
    slurm = ("--profile", workspaces.PROJECT / "profiles/slurm")
    said = study.run(*slurm, "--default-resources", "mem_mb_per_cpu=1200", fails=True).output
    assert "--slurm-status-command squeue" in said and not (tmp_path / "submitted").exists()
    assert "`mem_mb_per_cpu` is set" in said and "these rules ask for: clean" in said
