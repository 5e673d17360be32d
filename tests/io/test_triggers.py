import mne
import numpy as np
import pytest

from recording_files import brainvision, edf_by_hand, noise
from sleepevoked.io.events import read_events
from sleepevoked.io.header import Segment
from sleepevoked.io.recording import read_header, read_triggers
from studies import beside, named, write_rows

EEG_RANGE = {"low": -18750, "high": 18750}


def with_codes(path, codes, name="Status", **fields):
    """Ten seconds at 100 Hz. `codes` gives the stored value from each sample on."""
    stored = np.zeros(1000)
    for first, code in codes.items():
        stored[first:] = code
    eeg = ("Oz", noise(1000, 1).reshape(10, 100), EEG_RANGE)
    return edf_by_hand(path, [eeg, (name, stored.reshape(10, 100), fields)])


@pytest.mark.parametrize(("file", "name"), [("x.bdf", "Status"), ("x.edf", "Trigger")])
def test_codes_survive_the_eegs_calibration(tmp_path, file, name):
    codes = {50: 1, 55: 0, 100: 2, 105: 0, 150: 3, 155: 0, 200: 90, 205: 0}
    path = with_codes(tmp_path / file, codes, name, **EEG_RANGE)
    assert [(m.onset_s, m.label) for m in read_triggers(path)] == [
        (0.5, "1"),
        (1, "2"),
        (1.5, "3"),
        (2, "90"),
    ]
    if file == "x.bdf":
        theirs = mne.find_events(mne.io.read_raw(path, verbose="error"), verbose="error")
        assert theirs[:, 2].tolist() == [1, 2, 3, 90]


def test_a_calibration_that_was_fitted_to_the_codes_is_followed(tmp_path):
    stored = {0: -32768, 100: round(65535 * 8 / 90) - 32768, 110: 32767, 120: -32768}
    path = with_codes(tmp_path / "x.edf", stored, "Trigger", low=0, high=90)
    assert read_triggers(path) == [(1, 0.1, "8"), (1.1, 0.1, "90")]


@pytest.mark.parametrize(
    ("codes", "events"),
    [
        ({100: 5, 101: 3, 102: 9, 103: 0}, [(1, 0.01, "5"), (1.01, 0.01, "3"), (1.02, 0.01, "9")]),
        ({100: 1, 101: 3, 102: 1, 103: 0}, [(1, 0.01, "1"), (1.01, 0.01, "3"), (1.02, 0.01, "1")]),
        ({100: 1, 300: 3, 500: 1, 700: 0}, [(1, 2, "1"), (3, 2, "3"), (5, 2, "1")]),
        ({100: 8, 250: 264, 270: 8, 500: 0}, [(1, 4, "8"), (2.5, 0.2, "256")]),
        ({100: 8, 250: 72, 270: 8, 500: 0}, [(1, 4, "8"), (2.5, 0.2, "72")]),
        ({90: 256, 100: 264, 120: 8, 500: 0}, [(0.9, 0.3, "256"), (1, 4, "8")]),
        ({100: 300, 110: 301, 120: 0}, [(1, 0.1, "300"), (1.1, 0.1, "301")]),
    ],
)
def test_each_code_is_one_event_whatever_a_button_does_meanwhile(tmp_path, codes, events):
    assert read_triggers(with_codes(tmp_path / "x.bdf", codes, unit="Boolean")) == events


@pytest.mark.parametrize("restart", [500, 530])
def test_biosemis_restart_after_a_pause_is_a_gap(tmp_path, restart):
    codes = {0: 1 << 16, 100: 0, restart: 1 << 16, restart + 100: 0, 700: 8, 710: 0}
    path = with_codes(tmp_path / "x.bdf", codes, unit="Boolean")
    header, at_s = read_header(path), restart / 100
    assert header.segments == (
        Segment(0, restart, 0, 0),
        Segment(restart, 1000 - restart, at_s, at_s),
    )
    assert f"paused at {at_s:g} s" in header.notes[0]
    assert read_triggers(path) == [(7, 0.1, "8")]


def test_a_channel_that_channels_tsv_types_as_trigger_gives_the_events(tmp_path):
    recording, x = named(tmp_path), 100 * noise(1000)
    x[:, 1] = 8 * (np.arange(1000) // 10 == 10)
    brainvision(recording.path, x, 100, channels=["Oz", "Port,,1,mV", "Analog"])
    assert not read_events(recording).labels
    recording = named(tmp_path / "typed")
    brainvision(recording.path, x, 100, channels=["Oz", "Port,,1,mV", "Analog"])
    rows = [("Oz", "EEG"), ("Port", "TRIG"), ("Analog", "TRIG")]
    write_rows(beside(recording, "channels.tsv"), "name type", rows)
    events = read_events(recording)
    assert (events.onset_s.tolist(), events.labels) == ([1], ["8"])


def test_a_code_that_the_lines_pass_through_is_no_trigger(tmp_path):
    rising, falling = {100: 16, 101: 17, 110: 0}, {200: 17, 210: 1, 211: 0}
    brief = {300: 16, 301: 0, 400: 1, 401: 3, 402: 0}
    path = with_codes(tmp_path / "x.bdf", rising | falling | brief, **EEG_RANGE)
    found = [(m.onset_s, m.label) for m in read_triggers(path)]
    assert found == [(1, "17"), (2, "17"), (3, "16"), (4, "1"), (4.01, "3")]
