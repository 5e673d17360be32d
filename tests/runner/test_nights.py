"""A simulated night with a mishap gives what the same night gives without it, or says why not."""

import numpy as np
import pandas as pd
import pytest

from direct import group_job
from nights import KEY, Night
from sleepevoked.io.channels import read_channels
from sleepevoked.measures import Analysis
from sleepevoked.measures.asd import run as asd
from sleepevoked.measures.connectivity import run as connectivity
from sleepevoked.measures.kcomplexes import run as kcomplexes
from sleepevoked.measures.source.lead import split_cleaning
from sleepevoked.measures.source.sensors import surviving_signals
from sleepevoked.measures.spindles.settings import SpindleSettings
from sleepevoked.measures.spontaneous import run as spontaneous
from sleepevoked.plotting.faults import draw_faults
from sleepevoked.plotting.night import Night as Drawn
from sleepevoked.report.facts import Facts
from sleepevoked.report.overview import overview
from sleepevoked.report.signal_cautions import signal_cautions
from sleepevoked.runner.steps import clean, epochs
from sleepevoked.waves.search import Search

IN_REM = {"start": 0.7, "stop": 1.0}


def reported(night):
    """The participant's row of quality.tsv, and the items of each warning by its title."""
    settings = night.settings | {"measures": ["erp"]}
    job = group_job(night.results, settings, ["01"], ["W", "NREM", "REM"], root=night.root)
    for name in ("trials", "channels", "faults", "faults_states", "triggers", "components"):
        job.write(name, night.table(name))
    job.input["signal_sidecars"] = [night.results / f"{KEY}_desc-preproc_eeg.json"]
    own = {"computed": ["clean", "epochs"], "uses_trials": True, "study": {}}
    facts = Facts(**vars(job) | own | {"paths": [f"{KEY}_eeg.vhdr"]})
    return overview(facts).iloc[0], {title: items for title, _, items in signal_cautions(facts)}


def assert_same_response(found, expected):
    np.testing.assert_allclose(found["evoked_power"], expected["evoked_power"], rtol=0.1)
    np.testing.assert_allclose(found["phase"], expected["phase"], atol=0.1)
    np.testing.assert_allclose(found["n_trials"], expected["n_trials"], atol=1)


@pytest.fixture(scope="module")
def sound(tmp_path_factory):
    night = Night(tmp_path_factory.mktemp("sound"))
    return night, night.response()


@pytest.fixture(scope="module")
def failing(tmp_path_factory):
    return Night(tmp_path_factory.mktemp("failing"), faults=[{"channel": "O1"} | IN_REM])


def test_a_clean_night_raises_no_flag_and_no_warning(sound):
    quality, warnings = reported(sound[0])
    assert pd.isna(quality["flags"]) and quality["failing_percent"] == 0 and not warnings
    assert abs(quality["trigger_delay"]) < 0.002 and quality["trigger_jitter"] < 0.001


def test_eye_movements_far_above_the_background_are_no_fault(tmp_path):
    night = Night(tmp_path, background_scale=0.06, sample_format="float32", trials_per_cell=9)
    assert set(night.table("faults")["status"]) <= {"interpolated"}


def test_a_participant_without_stimuli_has_empty_tables(tmp_path):
    absent = {"conditions": [{"name": "a", "match": {"trial_type": "tone"}, "frequency": 8}]}
    night = Night(tmp_path, absent, trials_per_cell=3, faults=[{"channel": "O1"}])
    assert night.table("trials").empty and night.table("triggers").empty
    assert night.table("faults_states")["time_percent"].max() == 100


def test_a_measures_photodiode_is_the_sensor_unless_another_is_named():
    given = {"measures": ["ssvep"], "ssvep": {"photodiode": "Erg1"}}
    assert Analysis.model_validate(given).sensor == "Erg1"
    assert Analysis.model_validate(given | {"epochs": {"sensor": "Mic"}}).sensor == "Mic"


def test_o1_failing_in_rem_leaves_the_response_and_is_reported(sound, failing):
    assert_same_response(failing.response(), sound[1])
    quality, warnings = reported(failing)
    assert quality["flags"] == "failing electrodes"
    assert quality["failing_percent"] == pytest.approx(30, abs=1.5)
    [[said]] = warnings.values()
    assert said.startswith("sub-01: O1 (in the ROI) in 100 % of REM")
    assert failing.table("channels").set_index("channel").loc["O1", "status"] == "partly_bad"


@pytest.mark.parametrize(
    "fault",
    [
        {"channel": "Oz", "kind": "flat"},  # at the response's peak, which a spline would flatten
        {"channel": "O1", "kind": "bridged", "to": "Oz"},
        {"channel": "O2", "kind": "intermittent"},
        {"channel": "reference"},
    ],
)
def test_other_faults_leave_the_response_too(sound, tmp_path, fault):
    night = Night(tmp_path, faults=[fault | IN_REM])
    assert_same_response(night.response(), sound[1])
    rows = night.table("faults").set_index("channel")
    assert rows.loc[fault["channel"], "reason"] == fault.get("kind", "noisy")


def test_the_figure_shows_when_the_channel_fails(failing):
    job, end_s = failing.job(), failing.truth["duration_s"]
    [name] = job.runs
    drawn = Drawn(name, end_s, (0, 45), 2, [], job.hypnograms[name], job.trials)
    faults = failing.table("faults")
    [plate] = draw_faults("sub-01", job.channels.labels, faults, [drawn], ["W", "NREM", "REM"])
    ax = plate.figure.axes[1]
    row = [label.get_text() for label in ax.get_yticklabels()].index("O1")
    _, bar = (bar for bar in ax.patches if bar.get_center()[1] == pytest.approx(row))
    assert 60 * bar.get_x() == pytest.approx(0.7 * end_s, abs=10)


def test_networks_and_sources_never_take_an_estimate_for_a_measurement(failing):
    job = failing.run(connectivity, "connectivity", connectivity={"bands": {"alpha": [8, 12]}})
    labels = job.own_arrays("connectivity")["labels"].tolist()
    assert "O1" not in labels and "Oz" in labels
    [run] = job.runs.values()
    channels = read_channels(job.recordings[0], run.store)
    signals = surviving_signals([split_cleaning(run, channels, job.channels, job.estimated)])
    reading = signals.of_cleaned[0] @ run.operator[job.channels.placed]
    sizes = dict(zip(run.store.channels, np.linalg.norm(reading, axis=0), strict=True))
    assert sizes["O1"] < 1e-9 and sizes["Oz"] > 0.5


def test_ica_is_fitted_on_the_mended_signal(tmp_path):
    night = Night(tmp_path, faults=[{"channel": "O1"} | IN_REM])
    before = night.response()
    night.run(clean, "clean", clean={"ica": "sobi"})
    night.run(epochs, "epochs")
    # As recorded, O1's noise would be nine tenths of the variance, and the first component.
    assert night.table("components")["variance"].max() < 50
    np.testing.assert_allclose(night.response()["evoked_power"], before["evoked_power"], rtol=0.1)


def test_with_too_few_channels_trials_windows_and_waves_are_dropped_and_it_is_said(tmp_path):
    fault = {"channel": "Pz", "start": 0.35, "stop": 1.0, "size_uv": 60}
    night = Night(tmp_path, channels=["Pz", "O1", "Oz", "O2"], faults=[fault])
    trials, start_s = night.table("trials"), 0.35 * night.truth["duration_s"]
    late = trials[(trials["onset"] > start_s) & trials["state"].notna()]
    assert set(late["reason"]) <= {"failed_electrode", "edge"} and trials["kept"].any()
    [note] = night.job().own_arrays("clean")["notes"]
    assert "too few channels work to interpolate Pz" in note
    assert reported(night)[0]["unusable_percent"] == pytest.approx(65, abs=2)
    waves = night.run(kcomplexes, "kcomplexes").own_table("kcomplexes")
    assert not (waves["onset"] > start_s).any()
    windows = night.run(asd, "asd", asd={"window_length": 3}).own_table("asd_windows")
    assert set(windows.query("onset > @start_s")["reason"]) == {"failed_electrode"}
    search = Search.of(night.job(), SpindleSettings(stages=["N2", "N3", "REM"]), "onset")
    [searched] = search.spans.values()
    assert all(stop <= start_s for spans in searched.values() for _, stop in spans)
    spectra = night.run(spontaneous, "spontaneous").own_table("spontaneous")
    assert spectra["state"].tolist() == ["W"]


@pytest.mark.parametrize("square", [False, True])
def test_jitter_is_reported_and_the_photodiode_removes_it(sound, tmp_path, square):
    night = Night(tmp_path, stimulus_delay_s=[0, 0.08], square_light=square)
    planted = np.array(night.truth["stimulus_delays_s"])
    quality, warnings = reported(night)
    assert quality["flags"] == "mistimed triggers"
    assert quality["trigger_delay"] == pytest.approx(planted.mean(), abs=0.002)
    assert quality["trigger_jitter"] == pytest.approx(planted.std(ddof=1), abs=0.001)
    assert list(warnings) == ["Triggers that are not the stimulus"]
    left = 100 * night.response()["evoked_power"] / sound[1]["evoked_power"]
    foretold = night.table("triggers").set_index(["state", "condition"])["power_left"]
    np.testing.assert_allclose(left, foretold[left.index], atol=10)

    night.run(epochs, "epochs", epochs={"onsets": "photodiode"})
    assert_same_response(night.response(), sound[1])
    assert not reported(night)[1]


def test_a_constant_delay_is_mended_by_its_setting(sound, tmp_path):
    night = Night(tmp_path, stimulus_delay_s=[0.03, 0.03])
    [[said]] = reported(night)[1].values()
    assert "100 % of the evoked power" in said
    night.settings["epochs"]["delay"] = 0.03
    night.run(epochs, "epochs")
    assert_same_response(night.response(), sound[1])
    assert not reported(night)[1]


def test_another_frequency_than_the_stated_one_is_reported(tmp_path):
    stated = {"conditions": [{"name": "a", "match": {"trial_type": "flicker_8"}, "frequency": 8.5}]}
    quality, warnings = reported(Night(tmp_path, stated, trials_per_cell=3))
    assert quality["flags"] == "another frequency presented"
    assert list(warnings.values()) == [["sub-01: a came at 8.00 Hz, and is analysed at 8.5 Hz"]]
