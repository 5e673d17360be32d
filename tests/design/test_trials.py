import numpy as np
import pytest

from sleepevoked.design.trials.table import baseline_notes, drop_small_cells, list_trials
from sleepevoked.errors import InputError
from sleepevoked.io.events import read_events
from sleepevoked.io.header import Segment
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.settings.design import Condition
from studies import beside, named, write_rows

STATES = {"W": ["W"], "NREM": ["N2", "N3"]}
STAGES = Hypnogram(30 * np.arange(6), np.full(6, 30), ["W", "N1", "N2", "N3", "unscored", "W"])
# 165 s, a gap of 2 s, and 13 s more.
TIMELINE = ((Segment(0, 16_500, 0, 0), Segment(16_500, 1300, 167, 167)), 100.0)


def trials_at(root, onsets, states=STATES, more=(), duration=4, name="sub-01_task-a"):
    recording = named(root, name)
    rows = [*((onset, duration, "8Hz") for onset in onsets), *more]
    write_rows(beside(recording, "events.tsv"), "onset duration trial_type", rows)
    events = read_events(recording)
    stimuli = events.stimuli([Condition(name="c", frequency=8)], None)
    return list_trials(recording, events, stimuli, STAGES, TIMELINE, states, (-1, 5))


def test_every_trial_gets_its_stage_at_onset_and_its_reason(tmp_path):
    expected = {
        0.5: ("W", "W", "edge"),
        1: ("W", "W", None),
        12: ("W", "W", "marked_bad"),
        26: ("W", "W", None),  # stimulation ends just as the stage does
        27: ("W", "W", "state_change"),
        30: ("N1", None, "no_state"),
        88: ("N2", "NREM", None),  # N2 to N3 is one state
        118: ("N3", "NREM", "state_change"),  # into unscored time
        130: ("unscored", None, "unscored"),
        162: ("W", "W", "gap"),
        169: ("W", "W", None),
        176: ("W", "W", "edge"),
    }
    trials = trials_at(tmp_path, reversed(expected), more=[(16, 2, "BAD_movement")])
    assert [(t.onset, (t.stage, t.state, t.reason)) for t in trials] == list(expected.items())


def test_repeated_rows_and_rows_without_an_onset_are_listed_but_not_counted(tmp_path):
    trials = trials_at(tmp_path, ["n/a", 5, 5])
    assert [trial.reason for trial in trials] == [None, "duplicate", "no_onset"]


@pytest.mark.parametrize(
    ("states", "state"), [("none", "all"), ("session", "2"), ({"tired": ["ses-2"]}, "tired")]
)
def test_states_that_are_not_stages_keep_unscored_trials(tmp_path, states, state):
    [trial] = trials_at(tmp_path, [118], states, name="sub-01_ses-2_task-a")
    assert (trial.state, trial.reason) == (state, None)


def test_a_cell_below_the_minimum_is_dropped_whole(tmp_path):
    trials = trials_at(tmp_path, [2, 10, 20, 65, 75])
    drop_small_cells(trials, 3)
    assert [trial.reason for trial in trials] == [None] * 3 + ["too_few_trials"] * 2


def test_a_baseline_that_holds_the_previous_stimulus_is_noted(tmp_path):
    trials = trials_at(tmp_path, [2, 6.5, 20])
    assert "In 1 kept trials" in baseline_notes(trials, (-1, 0))[0]
    assert not baseline_notes(trials, (-0.5, 0))


def test_onsets_in_milliseconds_are_refused(tmp_path):
    with pytest.raises(InputError, match="3 of 3 stimuli start after the recording ends"):
        trials_at(tmp_path, [2000, 10_000, 20_000])


def test_stages_need_the_length_of_stimulation(tmp_path):
    with pytest.raises(InputError, match="stimulus_duration"):
        trials_at(tmp_path, [2], duration=0.002)
