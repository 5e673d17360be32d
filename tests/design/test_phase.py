import numpy as np
import pytest

from naps import SFREQ, USUAL, Naps, kcomplex, pink, planted
from sleepevoked.errors import InputError

TIMES = np.arange(300 * SFREQ) / SFREQ
ONSETS = (np.arange(10, 290, 9) + np.random.default_rng(0).uniform(0, 2, 32)).round(3)
CUES = [(onset, "cue") for onset in ONSETS]


def phases(path, signal, events=CUES, low_hz=0.5):
    given = {"measures": ["slowwaves"], "preprocess": USUAL["preprocess"] | {"band": [low_hz, 35]}}
    return Naps(path, **given).add(signal, events).table("phases")


def split(*ranges):
    return [{"name": str(one), "match": {"trial_type": "cue"}, "phase": one} for one in ranges]


@pytest.mark.parametrize(("hz", "low_hz"), [(0.6, 0.5), (0.9, 0), (1.3, 1)])
def test_a_sine_reads_its_phase_and_amplitude(tmp_path, hz, low_hz):
    found = phases(tmp_path, 50 * np.cos(2 * np.pi * hz * TIMES) + pink(300, sd_uv=2), CUES, low_hz)
    error = np.exp(1j * (found["phase"].to_numpy() - 2 * np.pi * hz * ONSETS))
    assert np.abs(np.angle(error, deg=True)).max() < 6
    assert found["amplitude"].mean() == pytest.approx(50, rel=0.05)


def test_an_evoked_wave_does_not_leak_back_through_the_zero_phase_filter(tmp_path):
    evoked = planted(pink(300), ONSETS[::2] + 0.55, lambda t: kcomplex(t, 300) * (t > -0.5))
    without, with_wave = phases(tmp_path / "a", pink(300)), phases(tmp_path / "b", evoked)
    shift = np.angle(np.exp(1j * (with_wave["phase"] - without["phase"])), deg=True)
    assert np.median(np.abs(shift[::2])) < 1


def test_a_stimulus_without_a_past_or_an_onset_has_no_phase(tmp_path):
    found = phases(tmp_path, pink(300), [(3, "cue"), *CUES, ("n/a", "cue")])
    assert found["phase"].isna().tolist() == [True, *[False] * len(CUES), True]


def test_conditions_share_their_events_out_by_phase(tmp_path):
    naps = Naps(tmp_path, conditions=split("up", [135, -135]), measures=[])
    trials = naps.add(50 * np.cos(2 * np.pi * TIMES) + pink(300, sd_uv=1), CUES).table("trials")
    height, taken = (
        np.cos(2 * np.pi * ONSETS),
        trials["condition"].mask(~trials["kept"], trials["reason"]),
    )
    expected = np.select([height > 0, height < -(0.5**0.5)], ["up", "[135, -135]"], "other_phase")
    clear = (abs(height) > 0.05) & (abs(height + 0.5**0.5) > 0.05)
    assert taken[clear].tolist() == expected[clear].tolist() and len(set(expected)) == 3
    assert "sham at the same phase" in naps.notes("epochs")


@pytest.mark.parametrize(
    ("ranges", "message"),
    [
        (["up", "rising"], "overlap"),
        ([[-1.57, 1.57]], "in degrees"),
        ([[0, 360]], "whole cycle"),
        (["peak"], "up, down"),
    ],
)
def test_unclear_ranges_are_refused(tmp_path, ranges, message):
    with pytest.raises(InputError, match=message):
        Naps(tmp_path, conditions=split(*ranges))
