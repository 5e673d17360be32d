"""What a newcomer's first config gets wrong, and the config that `check` offers."""

from pathlib import Path

import pytest
import yaml

from sleepevoked.cli import main
from studies import beside, flicker_recording, write_rows


@pytest.fixture
def recording(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return flicker_recording(Path("data"), "sub-01_task-a", stages="W W N2 N2")


def check(capsys, config=None):
    if config:
        Path("my.yaml").write_text(config, encoding="utf-8")
    code = main(["check", "data", *(["--configfile", "my.yaml"] if config else [])])
    return code, "".join(capsys.readouterr())


def with_codes(recording):
    rows = [(5 + 6 * i, 3, ["S: 1", "007"][i % 2]) for i in range(18)] + [(1, 0, "button")] * 2
    write_rows(beside(recording, "events.tsv"), "onset duration trial_type", rows)


def filled(config, frequency):
    config = config.replace("frequency: ____", f"frequency: {frequency}")
    return config.replace("roi: ____", "roi: [O1]")


def test_the_config_that_check_prints_passes_once_its_blanks_are_filled(recording, capsys):
    with_codes(recording)
    code, said = check(capsys)
    config = said[said.index("\nanalyses:") :]
    assert code == 1 and config.count("# 9 events") == 2 and "# - {name: button" in config
    code, said = check(capsys, filled(config, "____"))
    assert code == 1 and "`frequency` is still blank" in said
    code, said = check(capsys, filled(config, "8"))
    assert code == 0 and "trials of 007: W 4, NREM 4" in said, said


def test_that_config_asks_for_channels_if_a_brief_stimulus_would_need_them(recording, capsys):
    with_codes(recording)  # it has no central channel
    _, said = check(capsys)
    code, said = check(capsys, filled(said[said.index("\nanalyses:") :], "none"))
    assert code == 0 and "erp" in said, said


def test_that_config_keeps_what_was_written_or_inferred_before_the_question(recording, capsys):
    write_rows(beside(recording, "events.tsv"), "onset trial_type", [(5, "45Hz"), (15, "45Hz")])
    _, said = check(capsys)
    inferred = yaml.safe_load(said[said.index("\nanalyses:") :])["analyses"]["a"]
    assert inferred["preprocess"]["band"][1] > 45 and inferred["epochs"]["min_trials"] == 1
    _, said = check(capsys, "analyses: {a: {roi: [O2], states: none}}")
    written = yaml.safe_load(said[said.index("\nanalyses:") :])["analyses"]["a"]
    assert (written["roi"], written["states"]) == (["O2"], "none")


def test_that_config_names_the_columns_that_tell_kinds_of_stimulus_apart(recording, capsys):
    rows = [(5 + 6 * i, 3, "S1", ["cue", "cue", "sham"][i % 3], i) for i in range(18)]
    write_rows(beside(recording, "events.tsv"), "onset duration trial_type played number", rows)
    _, said = check(capsys)
    assert "column played: cue (12), sham (6)." in said and "column number" not in said


def test_init_leaves_that_config_to_be_filled_in(recording, capsys):
    with_codes(recording)
    assert main(["init", "study", "--bids-root", "data"]) == 0
    assert "Fill in each ____" in capsys.readouterr().out
    config = Path("study/config/config.yaml").read_text(encoding="utf-8")
    assert check(capsys, filled(config, "8"))[0] == 0


@pytest.mark.parametrize(
    "setting",
    [
        "epochs: {window: [-200, 800]}",
        "epochs: {baseline: [-200, 0]}",
        "epochs: {delay: 30}",
        "epochs: {stable_for: 30000}",
        "ssvep: {window: [500, 3000]}",
        "stimulus_duration: 3000",
        "conditions: [{name: a, frequency: 8, duration: 50}]",
        "scoring: {epoch_length: 30000}",
        "erp: {components: [{name: N1, window: [80, 120], polarity: negative}]}",
        "tfr: {windows: {early: [0, 500]}}",
    ],
)
def test_milliseconds_are_called_so(recording, capsys, setting):
    code, said = check(capsys, f"analyses:\n  a:\n    {setting}\n")
    assert code == 1 and "milliseconds" in said


def test_a_long_stimulus_is_not_taken_for_milliseconds_but_onsets_in_them_are(recording, capsys):
    events = beside(recording, "events.tsv")
    write_rows(events, "onset trial_type", [(5, "8Hz"), (65, "8Hz")])
    config = "analyses: {a: {stimulus_duration: 40, states: none, epochs: {min_trials: 1}, "
    config += "clean: {reference: none}}}"
    assert check(capsys, config)[0] == 0
    write_rows(events, "onset trial_type", [(5000, "8Hz"), (65000, "8Hz")])
    assert "seem to be in milliseconds" in check(capsys, config)[1]


@pytest.mark.parametrize(
    ("config", "named"),
    [
        ("analyses:\n  a:\nroi: [O1]", "`roi` stands at the top"),
        ("analyses:\na:\n  roi: [O1]", "`a` stands at the top"),
        ("analyses:\n  a:\n  task: a", "`task` stands beside"),
        ("analyses:\n  a:\n    task: a\n  epochs:\n    min_trials: 3", "`epochs` stands beside"),
        ("analyses:\n  a:\n    epochs:\n    min_trials: 3", "directly under `epochs:`"),
        (
            "analyses:\n  a:\n    epochs:\n      min_trials: 3\n      roi: [O1]",
            "`roi` stands under",
        ),
        ("analyses:\n  a:\n    conditions:\n    - name: x\n    frequency: 8", "`conditions:`"),
        ("analyses:\n  a:\n    results_dir: x", "left margin"),
        ("analyses:\n  a:\n    task: a\n     roi: [O1]", "line 4"),
        ("analyses:\n  a:\n    task: a\n   roi: [O1]", "line 4"),
        ("analyses:\n  a:\n\ttask: a", "has a tab"),
    ],
)
def test_wrong_indentation_is_called_so(recording, capsys, config, named):
    code, said = check(capsys, config)
    assert code == 1 and "indentation" in said and named in said, said


def test_an_analysis_may_have_the_name_of_a_measure(recording, capsys):
    config = "analyses:\n  ssvep:\n    epochs: {min_trials: 3}\n    clean: {reference: none}"
    assert check(capsys, config)[0] == 0
