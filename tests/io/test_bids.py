import mne_bids
import numpy as np
import pandas as pd
import pytest

from sleepevoked.errors import InputError
from sleepevoked.io.bids import find_recordings, read_sidecar
from sleepevoked.io.result_files import load_table, write_table
from studies import named


def touch(root, *names):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).touch()


def test_only_recordings_that_exist_are_found_in_order(tmp_path):
    root = tmp_path / "my [2024] data (copy)"
    wanted = [
        "sub-007/ses-b/eeg/sub-007_ses-b_task-x_acq-psg_run-2_eeg.edf",
        "sub-007/ses-b/eeg/sub-007_ses-b_task-x_acq-psg_run-10_eeg.EDF",
        "sub-10/eeg/sub-10_task-x_split-01_eeg.fif",
    ]
    touch(root, *wanted, "sub-10/eeg/sub-10_task-x_split-02_eeg.fif", "sub-11/eeg/notes.txt")
    touch(root, "sub-10/eeg/._sub-10_task-x_eeg.edf", "derivatives/sub-1/eeg/sub-1_task-x_eeg.edf")
    found = find_recordings(root)
    assert [recording.path for recording in found] == [root / name for name in wanted]
    assert (found[0].subject, found[0].session, found[0].run) == ("007", "b", "2")


@pytest.mark.parametrize(
    ("names", "message"),
    [
        (["sub-02/eeg/sub-01_task-x_eeg.edf"], "its folders are sub-02, eeg"),
        (["sub-01/eeg/sub-01_eeg.edf"], "not a BIDS name"),
        (["sub-01/eeg/sub-01_task-my task_eeg.edf"], "not a BIDS name"),
        (
            ["sub-01/eeg/sub-01_task-x_eeg.edf", "sub-01/eeg/sub-01_task-x_eeg.set"],
            "same recording",
        ),
        (["sub-01/eeg/sub-01_task-x_eeg (1).edf"], "not a BIDS name"),
        (["sub-01/sub-01_task-x_eeg.edf"], "its folders are sub-01"),
    ],
)
def test_a_misfiled_recording_is_named_and_not_passed_over(tmp_path, names, message):
    touch(tmp_path, *names)
    with pytest.raises(InputError, match=message):
        find_recordings(tmp_path)


def test_sidecars_are_inherited_and_the_nearest_comes_last(tmp_path):
    recording = named(tmp_path, "sub-01_task-a_run-1")
    apply = ["eeg.json", "task-a_eeg.json", "sub-01/eeg/sub-01_task-a_run-1_eeg.json"]
    touch(tmp_path, *apply, "task-b_eeg.json", "sub-01/eeg/sub-01_task-a_run-11_eeg.json")
    assert recording.sidecars("eeg.json") == [tmp_path / name for name in apply]


def test_recordings_entities_and_nearest_sidecars_are_those_of_mne_bids(tmp_path):
    first, second = "sub-01/ses-a/eeg/sub-01_ses-a_task-x", "sub-02/eeg/sub-02_task-y_acq-psg"
    touch(tmp_path, f"{first}_run-1_eeg.edf", f"{first}_run-2_eeg.edf", f"{second}_eeg.vhdr")
    touch(tmp_path, f"{first}_run-1_events.tsv", f"{first}_events.tsv", "task-y_events.tsv")
    touch(tmp_path, "sub-01/sub-01_channels.tsv", f"{second}_channels.tsv", "task-x_eeg.json")
    found = find_recordings(tmp_path)
    theirs = mne_bids.find_matching_paths(tmp_path, extensions=[".edf", ".vhdr"])
    assert len(found) == 3
    for own, other in zip(found, sorted(theirs, key=str), strict=True):
        assert own.path == other.fpath
        for entity in ("subject", "session", "task", "run"):
            assert getattr(own, entity) == getattr(other, entity)
        for suffix, ending in (("events", ".tsv"), ("channels", ".tsv"), ("eeg", ".json")):
            nearest = other.find_matching_sidecar(suffix, ending, on_error="ignore")
            assert own.sidecar(suffix + ending) == nearest


def test_sidecars_follow_the_inheritance_principle_where_mne_bids_does_not(tmp_path):
    stem = "sub-01/eeg/sub-01_task-x"
    touch(tmp_path, f"{stem}_eeg.edf", f"{stem}_acq-psg_channels.tsv")
    (tmp_path / "task-x_eeg.json").write_text('{"PowerLineFrequency": 50, "EEGReference": "Cz"}')
    (tmp_path / f"{stem}_eeg.json").write_text('{"EEGReference": "M1"}')
    [own], [other] = (
        find_recordings(tmp_path),
        mne_bids.find_matching_paths(tmp_path, extensions=".edf"),
    )
    assert read_sidecar(own) == {"PowerLineFrequency": 50, "EEGReference": "M1"}
    assert own.sidecar("channels.tsv") is None
    assert "acq-psg" in other.find_matching_sidecar("channels", ".tsv").name


def test_users_text_survives_a_result_table_and_is_no_formula(tmp_path):
    names = ["=1+1", "-3dB", "'=x", "007", "NA", 'a "b"', "<b>8 Hz & $x_1$"]
    rows = pd.DataFrame({"participant_id": "sub-1", "state": names, "time": -1.5, "rate": np.nan})
    write_table(tmp_path / "t.tsv", "kcomplex_timing", rows.assign(condition=None))
    lines = (tmp_path / "t.tsv").read_text().splitlines()
    assert lines[1] == "sub-1\t'=1+1\t-1.5\tn/a\tn/a"
    assert load_table(tmp_path / "t.tsv", "kcomplex_timing")["state"].tolist() == names
