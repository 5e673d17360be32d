"""A large wave with a brain's field and no muscle in it is no artefact."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import real_sleep
from sleepevoked.design.trials.rejection import Screen, artefacts

TIMES = np.arange(500) / 100
FRONT_TO_BACK = np.linspace(1, 0.1, 12)
KCOMPLEX = -250 * np.sin(2 * np.pi * (TIMES - 2)) * (abs(TIMES - 2.5) < 0.5)


def background(n_trials, size=1.0):
    """Slow activity in one field, and a little of each channel's own."""
    rng = np.random.default_rng(0)
    slow = signal.lfilter([3], [1, -0.95], rng.normal(size=(n_trials, 1, len(TIMES))))
    return size * slow * FRONT_TO_BACK[:, None] + rng.normal(0, 2, (n_trials, 12, len(TIMES)))


def rejected(trials, stage, condition="a", near_eyes=()):
    screen = Screen.learn(trials, 100, np.isin(np.arange(12), near_eyes))
    rows = pd.DataFrame({"state": "s", "stage": stage, "condition": condition}, range(len(trials)))
    return np.flatnonzero(artefacts(rows, [screen.signs(one) for one in trials], 4)).tolist()


@pytest.mark.parametrize("stage", ["N2", None])
def test_of_equally_large_events_only_the_kcomplex_stays(stage):
    trials, rng = background(40), np.random.default_rng(1)
    trials[0] += np.outer(FRONT_TO_BACK, KCOMPLEX)
    trials[1, 5] += KCOMPLEX  # in one electrode
    trials[2] += np.outer(rng.normal(0, 0.5, 12), KCOMPLEX)  # in no field of the brain
    trials[3] += np.outer(FRONT_TO_BACK, KCOMPLEX)
    trials[3, :2] += rng.normal(0, 30, (2, len(TIMES))) * (abs(TIMES - 3) < 0.4)  # with muscle
    trials[4] += np.outer(FRONT_TO_BACK, 3 * KCOMPLEX)  # larger than any
    trials[5] += KCOMPLEX  # in the reference
    assert rejected(trials, stage) == [1, 2, 3, 4, 5]


def test_awake_the_same_wave_is_an_artefact():
    trials = background(40)
    trials[0] += np.outer(FRONT_TO_BACK, KCOMPLEX)
    assert rejected(trials, "W") == [0]


def test_n3_is_not_judged_by_n2_even_where_it_is_the_smaller_part_of_its_state():
    trials = np.vstack([background(80), background(12, size=14)])
    assert np.abs(trials[80:]).max() > 400
    assert rejected(trials, ["N2"] * 80 + ["N3"] * 12) == []


def test_a_response_to_fast_flicker_is_no_muscle():
    trials = background(40)
    trials[30:, -3:] += 25 * np.sin(2 * np.pi * 30 * TIMES)
    assert rejected(trials, "N2", ["slow"] * 30 + ["fast"] * 10) == []
    assert rejected(trials, "N2") == list(range(30, 40))


def test_in_real_sleep_kcomplexes_stay_and_nine_in_ten_artefacts_go(shared_data, tmp_path):
    verdicts = real_sleep.rejection_verdicts(shared_data, tmp_path, real_sleep.PEOPLE)
    assert len(verdicts["kcomplex"]) > 25 and verdicts["kcomplex"].mean() <= 0.05
    assert verdicts["other"].mean() <= 0.05
    assert min(verdicts[kind].mean() for kind in ("movement", "pop", "muscle")) >= 0.9
