"""Stimuli without a frequency need no config."""

import shutil

import mne
import numpy as np
import pytest

from sleepevoked.errors import InputError
from sleepevoked.io.bids import Recording
from sleepevoked.io.events import read_events
from sleepevoked.settings.design import Condition
from sleepevoked.study.check import check
from sleepevoked.study.plan import load_study
from studies import CAP, beside, flicker_recording, write_rows
from workspace import Workspace


def plan(root, labels, duration="n/a", task="a", stages=None, **analysis):
    recording = flicker_recording(root, f"sub-01_task-{task}", CAP, stages=stages)
    rows = [(2 + 2 * i, duration, labels[i % len(labels)]) for i in range(56)]
    write_rows(beside(recording, "events.tsv"), "onset duration trial_type", rows)
    config = {"bids_root": str(root), "analyses": {task: analysis} if analysis else {}}
    return load_study(config, "config.yaml").plans[task]


def test_tones_in_sleep_are_compared_with_their_sham(tmp_path):
    found = plan(tmp_path, ["tone", "sham", "button_press", "arousal"], stages="N2 N2 N2 N2")
    settings, result = found.settings, check(found)
    assert [c.name for c in settings.conditions] == ["sham", "tone"]
    assert [c.conditions for c in settings.contrasts] == [["tone", "sham"]]
    assert "erp" in settings.measures and not settings.needs_frequency
    assert settings.roi == ["Fz", "Cz"] and settings.epochs.window == (-0.2, 1.5)
    assert "N550" in [component.name for component in settings.erp.components]
    assert not result.problems + result.study_problems


def test_named_conditions_without_a_frequency_get_waveforms(tmp_path):
    conditions = [{"name": "cue", "match": {"trial_type": "7"}}]
    settings = plan(tmp_path, ["7"], conditions=conditions, states="none").settings
    assert settings.measures == ["erp"] and settings.conditions[0].duration == 0


def test_check_says_that_shams_are_too_few_for_their_contrast(tmp_path):
    found = plan(tmp_path, ["tone", "tone", "tone", "sham"], states="none")
    assert (
        "No participant has 20 trials of both conditions of 'tone'"
        in check(found).seen[0].notes[-1]
    )


@pytest.mark.parametrize(
    ("labels", "duration", "task"),
    [
        (["flicker_8"], "n/a", "a"),
        (["1", "2"], "n/a", "ssvep"),
        (["8"], 4, "a"),
        ([f"word{i}" for i in range(28)], 0.5, "a"),
    ],
)
def test_what_may_be_a_train_or_needs_grouping_is_asked_about(tmp_path, labels, duration, task):
    with pytest.raises(InputError, match="state no frequency"):
        plan(tmp_path, labels, duration, task)


def test_a_public_study_of_cues_is_told_from_its_shams(shared_data):
    root = shared_data / "bids-metadata/ds005121"
    path = root / "sub-01/eeg/sub-01_task-Siefert2024_run-01_eeg.vhdr"
    conditions = [
        Condition(name="cue", match={"SatNum": list(range(1, 16))}),
        Condition(name="sham", match={"SatNum": 0, "type": "Stimulus"}),
    ]
    names = [s.condition for s in read_events(Recording(root, path)).stimuli(conditions, None)]
    assert (names.count("cue"), names.count("sham")) == (31, 6)


def test_a_real_oddball_gives_its_p3_after_init_alone(tmp_path, shared_data):
    folder = tmp_path / "bids_data/sub-01/eeg"
    folder.mkdir(parents=True)
    for ending in ("set", "fdt"):
        source = shared_data / f"erp-eeglab/eeglab_data.{ending}"
        shutil.copy(source, folder / f"sub-01_task-targets_eeg.{ending}")
    study = Workspace(tmp_path, tmp_path / "Snakefile")
    assert study.cli("init", ".").returncode == 0
    study.run("results/targets/group/erp.tsv", cores=1)
    p3 = study.table("targets", "erp").set_index(["condition", "component"]).loc[("square", "P3")]

    raw = mne.io.read_raw(source.with_suffix(".set"), preload=True, verbose="error")
    raw.drop_channels(["EOG1", "EOG2"]).filter(0.1, 45, verbose="error")
    raw.set_eeg_reference(verbose="error")
    events, _ = mne.events_from_annotations(raw, {"square": 1}, verbose="error")
    evoked = mne.Epochs(raw, events, tmin=-0.2, tmax=0.8, verbose="error").average(["Cz", "Pz"])
    wave = 1e6 * evoked.crop(0.3, 0.6).data.mean(axis=0)
    assert p3["amplitude"] == pytest.approx(wave.max(), rel=0.15)
    assert p3["latency"] == pytest.approx(evoked.times[np.argmax(wave)], abs=0.03)


def test_a_tones_pitch_is_no_rate_of_stimulation(tmp_path):
    settings = plan(tmp_path, ["tone_1000Hz", "tone_500Hz"], duration=0.05).settings
    assert settings.measures == ["erp"]
    assert [(c.name, c.frequency) for c in settings.conditions] == [
        ("tone_1000Hz", None),
        ("tone_500Hz", None),
    ]
    with pytest.raises(InputError, match=r"read as a rate.*If it is their pitch"):
        plan(tmp_path / "low", ["tone_40Hz"], duration=0.05)


def test_a_sidecar_of_an_empty_list_is_empty(tmp_path):
    (tmp_path / "task-a_events.json").write_text("[]")
    assert [c.name for c in plan(tmp_path, ["tone"]).settings.conditions] == ["tone"]
