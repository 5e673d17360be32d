"""What is particular to the files of Wonambi, SleepTrip, U-Sleep, Visbrain and Zurich."""

import json

import numpy as np
import pytest
from scipy.io import savemat

from sleepevoked.errors import InputError
from sleepevoked.scoring.locate import scoring_files
from sleepevoked.settings.scoring import ScoringSettings

AASM = dict(enumerate(["W", "N1", "N2", "N3", "REM"]))


def rater(name, stages):
    epochs = "".join(
        f"<epoch><epoch_start>{30 * i}</epoch_start><epoch_end>{30 * i + 30}</epoch_end>"
        f"<stage>{stage}</stage><quality>{'Good' if i else 'Poor'}</quality></epoch>"
        for i, stage in enumerate(stages.split())
    )
    mark = "<bookmark_name>Lights off</bookmark_name><bookmark_start>12</bookmark_start>"
    return (
        f'<rater name="{name}"><bookmarks><bookmark>{mark}</bookmark></bookmarks>'
        f"<stages>{epochs}</stages></rater>"
    )


def test_wonambis_raters_are_scorers(night):
    raters = rater("Idle", "Unknown Unknown") + rater("Ann", "Wake NREM1 Artefact NREM3")
    night.record(120).write("hypnogram.xml", f"<annotations>{raters}</annotations>")
    assert night.stages() == "W N1 ? N3"
    assert night.load().lights_s == (12, None) and "disturbed (1)" in night.load().notes[0]
    raters += rater("Bo", "Wake NREM2 Undefined NREM3")
    with pytest.raises(InputError, match=r"Ann, Bo have each scored.*scoring\.column"):
        night.write("hypnogram.xml", f"<annotations>{raters}</annotations>").load()
    assert night.stages(column="ann", second_column="Bo", use="agreed") == "W ? ? N3"


@pytest.mark.parametrize("row", ["{}\t{}", "{},{}", "{}|{}|0.93", "   {:.7e}   {:.7e}"])
def test_spisops_codes_and_flags(night, row):
    pairs = [(-1, 0), (0, 1), (1, 0), (2, 0), (3, 0), (4, 0), (8, 1), (5, 0), (5, 2)]
    night.record(270).write("hypnogram.txt", "\n".join(row.format(*pair) for pair in pairs))
    night.write("hypnogram.txt.arousals.tsv", "event\tstart\n")
    assert night.stages() == "? W N1 N2 N3 N3 ? REM REM"
    own = AASM | dict.fromkeys([-1, 5, 8], "unscored")
    assert night.stages(labels=own) == "? W N1 N2 N3 REM ? ? ?"


@pytest.mark.parametrize("codes", ["0 1 2 2 4 4", "0 2 4 4 5 2", "5 5 3 2 0 0"])
def test_flagged_codes_that_need_not_be_spisops_are_asked_about(night, codes):
    night.record(180).write("hypnogram.txt", "".join(f"{code} 0\n" for code in codes.split()))
    with pytest.raises(InputError, match=r"scoring\.labels"):
        night.load()


def test_sleeptrips_offset_and_lights(night):
    epochs = np.array(["W", "S4", "MT", "R"], dtype=object)
    scoring = {"epochs": epochs, "epochlength": 30, "dataoffset": 60, "lightsoff": 70}
    savemat(night.folder / "sub-01_task-a_hypnogram.mat", {"scoring": scoring})
    assert night.record(180).stages() == "? ? W N3 ? REM"
    assert night.load().lights_s == (70, None)


@pytest.mark.parametrize(
    ("start", "expected"),
    [("2024/05/03-23:58:30", "? W N2 REM"), ("1970/01/01-00:00:00", "W N2 REM"), ("", "W N2 REM")],
)
def test_usleep_is_automatic_and_goes_by_its_start(night, start, expected):
    night.record(120).write("hypnogram.txt", f"EPOCH=30.0s\nSTART={start}\nWake\nN2\nREM\n")
    assert night.stages() == expected and night.load().automatic


def test_usleeps_arrays_and_ids(new_night):
    for array in (np.array([[0], [2], [4]]), 0.1 + 0.5 * np.eye(5)[[0, 2, 4]]):
        night = new_night().record(90)
        np.save(night.folder / "sub-01_task-a_hypnogram.npy", array)
        assert night.stages(labels=AASM) == "W N2 REM"
    night = new_night().record(120).write("hypnogram.ids", "0,30,W\n30,90,N2\n")
    assert night.stages() == "W N2 N2 N2"


@pytest.mark.parametrize(
    ("head", "seconds"), [("", 185), ("*Duration_sec\t180.0\n*Datafile\tnight.edf\n", 300)]
)
def test_visbrains_times_are_ends(night, head, seconds):
    content = f"{head}Wake\t59.99\nN2\t120.0\nArt\t150.0\nREM\t180.0\n"
    assert night.record(seconds).write("hypnogram.txt", content).stages() == "W W N2 N2 ? REM"


def test_visbrains_description_defines_its_codes_and_is_an_input(night):
    night.record(90).write("hypnogram.txt", "0\n" * 30 + "-1\n" * 30 + "4\n" * 30)
    night.write("hypnogram_description.txt", "time 1.0\nW 0\nN1 1\nREM 4\nArt -1\n")
    assert night.stages() == night.stages(path="sub-{subject}/eeg/*hypno*") == "W ? REM"
    assert scoring_files(night.runs[0], ScoringSettings())[1].name.endswith("description.txt")


@pytest.mark.parametrize("epoch_s", [20, 30])
def test_a_vis_file_lists_changes_after_an_offset(night, epoch_s):
    content = "2\n1 0\n3 1\n4 2 X\n5 2\n7 4\n8 m\n9 r\n11 e\n"
    night.record(13 * epoch_s).write("hypnogram.vis", content)
    assert night.stages(epoch_s=epoch_s) == "? ? W W N1 N2 N2 N2 N3 ? REM REM ?"


@pytest.mark.parametrize("day", [45415, 0])
def test_a_spreadsheets_day_numbers_are_clock_times(night, day):
    times = day + (23 * 3600 + 58 * 60 + 30 * np.arange(1, 6)) / 86400  # from 23:58:30 on 3 May
    rows = "".join(
        f"{t:.7f},{s}\n" for t, s in zip(times, ["W", "N1", "N2", "N2", "REM"], strict=True)
    )
    night.record(180).write("hypnogram.csv", f"clock time,stage\n{rows}")
    assert night.stages() == "? W N1 N2 N2 REM"


@pytest.mark.parametrize(("column", "form"), [("session", "task-a_run-{}"), ("run", "0{}")])
def test_a_table_of_several_runs_gives_each_its_rows(night, column, form):
    stages = {1: ["W", "N1"], 2: ["N3", "N2"]}
    rows = "".join(
        f"{form.format(r)}\t{30 * i}\t{s}\n" for r in stages for i, s in enumerate(stages[r])
    )
    for run in (1, 2, 3):
        night.record(60, name=f"_run-{run}")
    (night.root / "all.tsv").write_text(f"{column}\tonset\tstage\n{rows}")
    assert [night.stages(run, path="all.tsv") for run in (0, 1)] == ["W N1", "N3 N2"]
    with pytest.raises(InputError, match="none of those is sub-01_task-a_run-3"):
        night.load(2, path="all.tsv")


@pytest.mark.parametrize(("source", "automatic"), [("YASA", True), ("human", False)])
def test_a_column_of_scorers_can_name_a_program(night, source, automatic):
    rows = [{"start": t, "end": t + 30, "stage": "N2", "source": source} for t in (0, 30)]
    assert (
        night.record(60).write("hypnogram.json", json.dumps([rows, []])).load().automatic
        is automatic
    )


def test_a_start_in_utc_is_not_silently_local_time(night):
    night.record(9000, start=None)
    (night.root / "sub-01/sub-01_scans.tsv").write_text(
        "filename\tacq_time\neeg/sub-01_task-a_eeg.vhdr\t2021-03-04T21:00:00Z\n"
    )
    rows = "".join(f"{22 + i // 120}:{i // 2 % 60:02}:{i % 2 * 30:02},N2\n" for i in range(170))
    night.write("hypnogram.csv", f"clock time,stage\n{rows}")
    with pytest.raises(InputError, match=r"UTC\+1.*scoring\.offset: -3600"):
        night.load()
    assert night.load(offset=-3600).hypnogram.onset_s[0] == 0


def test_visbrain_appends_when_it_saves_again(night):
    night.record(60).write("hypnogram.txt", "*Duration_sec\t60\nWake\t30\nN2\t60\n" * 2)
    with pytest.raises(InputError, match="holds 2 scorings, the last from line 4"):
        night.load()


def test_wonambis_remlogic_export_cuts_rem_short(night):
    rows = "23:58:00\tSLEEP-S2\t30\n23:58:30\tSLEEP-RE\t30\n"
    top = "RemLogic Event Export\n\nTime [hh:mm:ss]\tEvent\tDuration[s]\n"
    assert night.record(60).write("hypnogram.txt", top + rows).stages() == "N2 REM"


def test_a_corrupt_matlab_file_gets_a_message(night):
    path = night.record(120).folder / "sub-01_task-a_hypnogram.mat"
    savemat(path, {"stages": np.array([0.0, 1, 2, 2])})
    content = bytearray(path.read_bytes())
    content[184:186] = b"\xff\x7f"  # the type of the numbers, which SciPy looks up unchecked
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged"):
        night.load(labels=AASM)
