from dataclasses import replace

import numpy as np
import pytest

from sleepevoked.design.timeline import Presentation, Timeline
from sleepevoked.dsp.spans import overlap_s
from sleepevoked.measures.asd.scored_windows import scored_windows
from sleepevoked.scoring.hypnogram import Hypnogram

STATES = {"wake": ["W"], "light": ["N1", "N2"]}
STAGES = ["W", "W", "N1", "N2", "N2", "REM", "N2"]
HYPNOGRAM = Hypnogram(30.0 * np.arange(7), np.full(7, 30.0), np.array(STAGES))


def recording(*spans, session=None, hypnogram=HYPNOGRAM, **more):
    return Timeline(list(spans), hypnogram, session=session, **more)


def windows(timeline, hypnogram=HYPNOGRAM, states=STATES):
    names = list(states) if isinstance(states, dict) else ["all"]
    found = scored_windows(replace(timeline, hypnogram=hypnogram), states, names, 30)
    return [(window.onset, window.state) for window in found]


def test_a_state_joins_its_stages_and_ends_at_gaps():
    night = recording((0, 100), (100, 130), (140, 200))
    assert night.in_state(STATES, "light") == [(60, 100), (100, 130), (140, 150), (180, 200)]


def test_unscored_time_is_all_that_has_no_stage():
    assert recording((0, 300)).in_stages(["unscored", "REM"]) == [(150, 180), (210, 300)]


@pytest.mark.parametrize(
    ("states", "own", "other"),
    [("session", "2", "1"), ({"a": ["ses-1"], "b": ["ses-2"]}, "b", "a")],
)
def test_a_session_is_in_its_state_throughout(states, own, other):
    night = recording((0, 50), session="2", hypnogram=None)
    assert night.in_state(states, own) == [(0, 50)]
    assert night.in_state(states, other) == []


def test_unstimulated_time_is_clear_of_every_stimulus_and_of_bad_time():
    stimuli = [Presentation(10, 30, "cue"), Presentation(50, 50)]
    night = recording((0, 100), stimuli=stimuli, marked_bad=[(90, 95)])
    assert night.stimulated("cue") == [(10, 30)]
    assert night.unstimulated(night.recorded, 5) == [(0, 10), (35, 50), (55, 90), (95, 100)]


def test_a_trials_place_in_the_night():
    stimuli = [Presentation(at, at + 1) for at in (70, 95, 95.01, 125)]
    night = recording((0, 100), (100, 210), stimuli=stimuli, since_first_sample_s=[600, 1000])
    night, times_s = replace(night, arousals=[(108, 112)]), np.array([70, 95.01, 125])
    assert night.time_of_night(times_s) == pytest.approx([670, 695.01, 1025])
    assert night.time_in_stage(times_s) == pytest.approx([10, 5.01, 35])
    assert night.since_last_stimulus(times_s) == pytest.approx([np.nan, 25.01, 29.99], nan_ok=True)
    assert night.arousal_follows(times_s, np.ones(3)).tolist() == [False, True, False]


def test_a_timeline_is_the_same_after_storing():
    night = recording(
        (0, 100), stimuli=[Presentation(1, np.inf, "a")], marked_bad=[(2, 3)], arousals=[(4, 5)]
    )
    night = replace(night, other_sessions_conditions=["b"], since_first_sample_s=[7])
    assert Timeline.from_arrays(night.as_arrays("x"), "x", [(0, 100)], HYPNOGRAM, None) == night


def test_windows_are_the_scored_epochs():
    states = ["wake", "wake", "light", "light", "light", None, "light"]
    assert windows(recording((0, 215))) == list(zip(range(0, 210, 30), states, strict=True))


def test_after_a_gap_windows_are_again_in_step_with_the_scoring():
    found = windows(recording((0, 65), (70, 210)))
    assert [onset for onset, _ in found] == [0, 30, 90, 120, 150, 180]


def test_a_first_epoch_that_the_recording_cuts_short_is_no_window():
    cut = HYPNOGRAM.between(18, 210, shift_s=-18)
    assert windows(recording((0, 192)), cut)[:2] == [(12, "wake"), (42, "light")]


def test_without_scoring_windows_start_with_each_stretch_of_signal():
    found = windows(recording((0, 65), (70, 101)), None, "none")
    assert found == [(0, "all"), (30, "all"), (70, "all")]


def test_overlap_counts_each_second_once():
    spans = [(25, 40), (35, 62), (70, 71)]
    assert overlap_s(np.array([-40, 0, 30, 60, 90]), 30, spans).tolist() == [0, 5, 30, 3, 0]
