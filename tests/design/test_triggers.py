"""Stimuli with known onsets, as photodiodes and microphones record them."""

import numpy as np
import pybv
import pytest
from scipy import signal

from sleepevoked.design.onsets.triggers import sensors, timing
from sleepevoked.errors import InputError
from sleepevoked.io.events import Stimulus
from sleepevoked.io.montage import Montage

TRIGGERS = 2 + 3.0 * np.arange(16)
DELAYS = np.random.default_rng(0).uniform(-0.15, 0.2, 16)  # over several cycles
WAVES = {
    "sine from dark": lambda t, hz: np.sin(np.pi * hz * t) ** 2,
    "sine from grey": lambda t, hz: np.sin(2 * np.pi * hz * t),
    "square": lambda t, hz: 1.0 * (hz * t % 1 < 0.5),
    "flashes": lambda t, hz: 1.0 * (hz * t % 1 < 0.1),
    "tone": lambda t, hz: np.sin(np.pi * hz * t) ** 2 * np.sin(2 * np.pi * 700 * t),
}


def recorded(wave, hz, sfreq=250, duration=2.0, onsets=TRIGGERS + DELAYS, noise=0.01):
    times = np.arange(52 * sfreq) / sfreq
    light = np.zeros(len(times))
    for onset in onsets:
        on = (times >= onset) & (times < onset + duration)
        light[on] = wave(times[on] - onset, hz)
    return 3 + light + np.random.default_rng(1).normal(0, noise, len(times))


def timed(folder, traces, hz, sfreq=250, duration=2.0, conditions="a" * 16, triggers=TRIGGERS):
    names = [f"sensor{i}" for i in range(len(traces))]
    pybv.write_brainvision(
        data=1e-3 * np.array(traces), sfreq=sfreq, ch_names=names, fname_base="a", folder_out=folder
    )
    stimuli = [Stimulus(t, duration, hz, c) for t, c in zip(triggers, conditions, strict=True)]
    columns = {name: i for i, name in enumerate(names)}
    return timing([(folder / "a.vhdr", columns, stimuli)], "photodiode", "sub-01")


@pytest.mark.parametrize(
    ("wave", "hz", "sfreq"),
    [
        *((wave, hz, 250) for wave in list(WAVES)[:3] for hz in (3, 8, 40)),
        ("flashes", 12, 1000),
        ("tone", 40, 5000),
    ],
)
def test_onsets_are_found_to_a_small_part_of_a_cycle(tmp_path, wave, hz, sfreq):
    rows = timed(tmp_path, [recorded(WAVES[wave], hz, sfreq)], hz, sfreq)
    errors = rows["trigger_delay"].to_numpy() - DELAYS
    assert abs(np.exp(2j * np.pi * hz * errors).mean()) ** 2 > 0.99
    assert np.abs(errors).max() < max(0.02 / hz, 0.004)
    np.testing.assert_allclose(rows["frequency_shown"], hz, atol=0.02)


def test_an_inverted_noisy_diode_behind_a_coupling_capacitor_serves(tmp_path):
    light = -recorded(WAVES["square"], 8, noise=0.04)
    light = signal.lfilter(*signal.butter(1, 0.5, "high", fs=250), light + 3)
    light += 0.03 * np.sin(2 * np.pi * 50 * np.arange(len(light)) / 250)
    np.testing.assert_allclose(timed(tmp_path, [light], 8)["trigger_delay"], DELAYS, atol=0.004)


@pytest.mark.parametrize("duration", [0.05, np.nan])
def test_a_single_flash_is_timed_by_its_start(tmp_path, duration):
    flash = recorded(lambda t, _: 1 + 0 * t, np.nan, duration=0.05)
    rows = timed(tmp_path, [flash], np.nan, duration=duration)
    np.testing.assert_allclose(rows["trigger_delay"], DELAYS, atol=0.004)


def test_in_a_fast_series_each_click_goes_to_its_own_trigger(tmp_path):
    triggers, delays = 2 + 0.25 * np.arange(16), np.abs(DELAYS) / 4
    clicks = recorded(lambda t, _: 1 + 0 * t, np.nan, 1000, 0.005, triggers + delays)
    rows = timed(tmp_path, [clicks], np.nan, 1000, 0.005, triggers=triggers)
    np.testing.assert_allclose(rows["trigger_delay"], delays, atol=0.001)


@pytest.mark.parametrize("shown", [60 / 7, 4, 16])
def test_the_frequency_is_the_one_shown_and_not_the_one_stated(tmp_path, shown):
    rows = timed(tmp_path, [recorded(WAVES["square"], shown)], 8)
    np.testing.assert_allclose(rows["frequency_shown"], shown, atol=0.02)


def test_each_condition_takes_its_own_sensor_and_a_sham_keeps_its_events(tmp_path):
    onsets = TRIGGERS + DELAYS
    traces = [recorded(WAVES["square"], 8, onsets=own) for own in (onsets[:5], onsets[6:12])]
    rows = timed(tmp_path, traces, 8, conditions="a" * 6 + "b" * 6 + "s" * 4)
    assert rows["sensor"][:12].tolist() == ["sensor0"] * 6 + ["sensor1"] * 6
    assert rows["corrected"].tolist() == [True] * 12 + [False] * 4
    assert np.flatnonzero(rows["trigger_delay"].isna()).tolist() == [5, 12, 13, 14, 15]


@pytest.mark.parametrize("size", [0, 1])
def test_a_dark_sensor_or_a_light_that_never_pauses_gives_no_onsets(tmp_path, size):
    trace = size * np.sin(np.arange(52 * 250) / 5) + recorded(None, 8, onsets=[])
    with pytest.raises(InputError, match="sensor0 shows no stimulus"):
        timed(tmp_path, [trace], 8)


def test_the_sensor_is_found_by_its_name_or_asked_for():
    def montage(*names):
        return Montage(("Oz", *names), ("eeg", *["misc"] * len(names)), np.zeros((3, 3)))

    assert sensors(montage("Pleth", "Photo", "Mic"), "events", "auto") == ["Photo", "Mic"]
    assert sensors(montage("Erg1", "Photo"), "photodiode", "erg1") == ["Erg1"]
    assert sensors(montage("Photo"), "events", None) == []
    with pytest.raises(InputError, match=r"Erg1(.|\n)*epochs\.sensor"):
        sensors(montage("Erg1"), "photodiode", "auto")
