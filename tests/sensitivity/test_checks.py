"""Sensitivity checks on trials' values whose causes are known."""

import numpy as np
import pandas as pd
import pytest

from sleepevoked.sensitivity import checks
from sleepevoked.sensitivity.covariates import covariates, fixed_before_stimulus
from sleepevoked.sensitivity.sides import Pair, Sides
from sleepevoked.sensitivity.verdict import compared

N_PEOPLE, N_TRIALS = 12, 80


def night(seed=0):
    """Wake comes first. The light is mostly dim in sleep."""
    rng, number = np.random.default_rng(seed), np.tile(np.arange(N_TRIALS), N_PEOPLE)
    who, awake = np.repeat(np.arange(N_PEOPLE), N_TRIALS).astype(str), number < N_TRIALS / 2
    trials = pd.DataFrame({"participant_id": who, "recording": who, "time_of_night": 10.0 * number})
    return trials.assign(
        onset=trials["time_of_night"],
        state=np.where(awake, "W", "NREM"),
        stage=np.where(awake, "W", "N2"),
        luminance=np.where(rng.random(len(who)) < np.where(awake, 0.8, 0.2), 100, 50),
        noise=rng.normal(0, 0.3, len(who)),
        **{"condition": "a", "session": None, "reference": "", "run_order": 1.0},
        roi_interpolated=0.0,
    )


def between_states(trials, values):
    pairs = [Pair(("W", "a"), ("NREM", "a"))]
    return Sides(trials, (values + trials["noise"]).to_numpy(), "x", pairs, True, True)


def made_equal(sides, columns=("luminance",)):
    found = checks.made_equal(sides, list(covariates(sides, columns, by_stage=True)))
    return {check.name: check.verdict for check in found}


def test_a_fading_response_fails_for_the_time_of_night_although_the_sides_do_not_overlap():
    trials = night()
    found = made_equal(between_states(trials, -trials["time_of_night"] / 400))["time_of_night"]
    assert found.outcome == "fails" and found.low < 0 < found.high


def test_a_column_of_the_events_explains_what_depends_on_it_and_nothing_else():
    trials = night()
    dimmer = made_equal(between_states(trials, trials["luminance"] / 30))
    assert dimmer["events.luminance"].outcome == "fails"
    true = made_equal(between_states(trials, trials["luminance"] / 200 + (trials["state"] == "W")))
    assert {verdict.outcome for verdict in true.values()} == {"holds"}
    assert true["events.luminance"].after == pytest.approx(1, abs=0.06)


def test_the_adjusted_effect_is_that_of_least_squares():
    trials = night()
    sides = between_states(trials, trials["luminance"] / 30)
    own = trials["participant_id"] == "0"
    design = np.c_[trials["state"] == "W", trials["luminance"], np.ones(len(trials))]
    expected = np.linalg.lstsq(design[own], sides.values[own])[0][0]
    assert sides.adjusted(trials[["luminance"]].to_numpy(float))["0"] == pytest.approx(expected)


def test_a_reference_that_goes_with_the_state_cannot_be_ruled_out():
    trials = night()
    trials["reference"] = trials["state"].map({"W": "Cz", "NREM": "M1"})
    assert (
        made_equal(between_states(trials, trials["state"] == "W"))["reference"].outcome == "fails"
    )


@pytest.mark.parametrize(("spread_rad", "outcome"), [(100, "holds"), (0.3, "cannot_tell")])
def test_stimuli_that_wait_for_a_slow_wave_need_a_sham(spread_rad, outcome):
    trials = night().assign(state="NREM", stage="N2", slow_wave_amplitude=1.0)
    trials["slow_wave_phase"] = np.random.default_rng(1).normal(0, spread_rad, len(trials))
    values = 1 + trials["noise"].to_numpy() / 100
    sides = Sides(trials, values, "x", [Pair(("NREM", "a"), None)], True, False)
    assert made_equal(sides)["slow_wave_phase"].outcome == outcome


def test_a_loss_of_precision_alone_fails_nothing():
    before = pd.Series(np.linspace(0.8, 1.2, 10))
    assert compared(before, before + np.resize([6, -6], 10)).outcome == "cannot_tell"
    assert compared(before, 0.9 * before).outcome == "holds"
    assert compared(before, 0.2 * before).outcome == compared(before, -before).outcome == "fails"


def test_one_participant_can_carry_a_finding():
    assert checks.without_anyone(pd.Series([0.1, 0.2, 0.1, 9.0])).verdict.outcome == "fails"
    assert checks.without_anyone(pd.Series([1.0, 2.0, 1.0, 3.0])).verdict.outcome == "holds"


def test_what_follows_the_stimulus_is_no_confound():
    trials = night().assign(response_time=lambda t: t["noise"], sample=lambda t: t["onset"])
    names = ["luminance", "response_time", "sample"]
    assert fixed_before_stimulus(trials, names, []) == ["luminance"]
    assert fixed_before_stimulus(trials, names, ["Luminance"]) == []
