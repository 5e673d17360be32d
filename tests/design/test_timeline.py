from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from sleepevoked.design.timeline import state_spans, stimulated, unstimulated
from sleepevoked.dsp.spans import overlap_s
from sleepevoked.measures.asd.scored_windows import scored_windows
from sleepevoked.scoring.hypnogram import Hypnogram

STATES = {"wake": ["W"], "light": ["N1", "N2"]}
STAGES = ["W", "W", "N1", "N2", "N2", "REM", "N2"]
HYPNOGRAM = Hypnogram(30.0 * np.arange(7), np.full(7, 30.0), np.array(STAGES))


def recording(*spans, session=None):
    return SimpleNamespace(name="night", session=session, spans=lambda: list(spans))


def windows(run, hypnogram=HYPNOGRAM, states=STATES):
    names = list(states) if isinstance(states, dict) else ["all"]
    return [(w.onset, w.state) for w in scored_windows(run, hypnogram, states, names, 30)]


def test_a_state_joins_its_stages_and_ends_at_gaps():
    run = recording((0, 100), (100, 130), (140, 200))
    expected = [(60, 100), (100, 130), (140, 150), (180, 200)]
    assert state_spans(run, HYPNOGRAM, STATES, "light") == expected


@pytest.mark.parametrize(
    ("states", "own", "other"),
    [("session", "2", "1"), ({"a": ["ses-1"], "b": ["ses-2"]}, "b", "a")],
)
def test_a_session_is_in_its_state_throughout(states, own, other):
    run = recording((0, 50), session="2")
    assert state_spans(run, None, states, own) == [(0, 50)]
    assert state_spans(run, None, states, other) == []


def test_dropped_stimuli_count_and_those_of_other_recordings_do_not():
    trials = pd.DataFrame(
        {"recording": ["night", "night", "nap"], "onset": [10, np.nan, 50], "duration": 20.0}
    ).assign(kept=False)
    run = recording((0, 100))
    assert stimulated(run.spans(), run, trials) == [(10, 30)]
    assert unstimulated(run.spans(), run, trials, (1, 5)) == [(0, 9), (35, 100)]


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
