"""A source whose content is absent makes nothing stale, and costs no result."""

import pytest

from small_study import ERP, add, configure, copied, drop, own, peak_until, results_of, small_study

RAW = "sub-01/eeg/sub-01_task-a_eeg.eeg"


@pytest.fixture
def study(finished, tmp_path):
    return copied(finished(small_study), tmp_path / "a copy")


def test_nothing_runs_or_goes_while_it_is_absent_or_once_it_is_back(study):
    before, raw = results_of(study), study.bids / RAW
    fetch = drop(study, raw)
    run = study.run("--keep-going")
    assert not run.jobs and f"The content of {raw.name} is absent" in run.output
    fetch()
    assert not study.run("--dry-run").jobs
    raw.write_text("version https://git-lfs.github.com/spec/v1\n")
    for path in raw.parent.glob("*.vmrk"):
        drop(study, path)
    assert not study.run("--keep-going").jobs and results_of(study) == before


def test_work_that_does_not_need_it_goes_on_and_its_checksum_stays_listed(study):
    listing = study.results("a") / "provenance/inputs.tsv"
    [row] = (line for line in listing.read_text().splitlines() if line.startswith(RAW))
    drop(study, study.bids / RAW)
    add(study, "03")
    configure(study, peak_until(0.05))
    assert {rule for rule, who in own(study.run()) if who == "01"} == {"erp"}
    assert study.table("a", "erp")["participant_id"].nunique() == 3
    assert row in listing.read_text() and "sub-03" in listing.read_text()


@pytest.mark.parametrize(
    "flags", [["--keep-going"], ["--forceall", "--keep-going"], ["--no-hooks"]]
)
def test_work_that_needs_it_stops_before_anything_is_deleted(study, flags):
    before = results_of(study)
    drop(study, study.bids / RAW)
    configure(study, {"preprocess": {"band": [1, 30]}})
    said = study.run(*flags, fails=True).output
    assert "datalad get" in said and "nothing was deleted" in said
    assert results_of(study) == before


def test_a_signal_that_was_moved_away_costs_no_result_either(study):
    before = results_of(study)
    (study.bids / RAW).unlink()
    assert "nothing was deleted" in study.run("--keep-going", fails=True).output
    assert results_of(study) == before


def test_inferred_settings_stay_when_every_recording_is_dropped(study):
    study.configure()
    study.run(ERP)
    for path in list(study.bids.glob("*/eeg/*_eeg.*")):
        drop(study, path)
    assert not study.run(ERP).jobs
