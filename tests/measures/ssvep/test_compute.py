import numpy as np
import pingouin
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import signal, stats

from sleepevoked.design.trials.epochs import within
from sleepevoked.dsp.spectra import periodogram
from sleepevoked.measures.ssvep.compute import (
    coefficients,
    evoked_spectrum,
    summarise,
    trial_coefficients,
)

TIMES = np.arange(-1000, 1000) / 250
RESPONSE = within(TIMES, (0.5, 3.5))


def measured(data, frequency, baseline=(-4, -1)):
    before = within(TIMES, baseline) if baseline else None
    return summarise(*trial_coefficients(data, TIMES, RESPONSE, before, frequency))


def flicker(amplitude, frequency, phase):
    return amplitude * np.cos(2 * np.pi * frequency * TIMES + phase) * (TIMES >= 0)


@given(st.floats(2, 60), st.floats(-3.1, 3.1), st.floats(0.1, 50))
def test_a_cosine_reads_its_amplitude_and_phase_at_any_frequency(frequency, phase, amplitude):
    wave = flicker(amplitude, frequency, phase)[RESPONSE]
    [c] = coefficients(wave, TIMES[RESPONSE], np.array([frequency]))
    assert c == pytest.approx(amplitude * np.exp(1j * phase), rel=0.005)


def test_a_2_microvolt_sine_at_7_03_hz_in_weak_noise():
    noise = np.random.default_rng(0).normal(0, 0.5, (200, len(TIMES)))
    found = measured(flicker(2, 7.03, 1.0) + noise, 7.03)
    assert found["evoked_amplitude"] == pytest.approx(2, rel=0.01)
    assert found["evoked_power"] == pytest.approx(2, rel=0.02)
    assert found["phase"] == pytest.approx(1.0, abs=0.01)
    assert found["itpc"] > 0.99


def test_random_phases_leave_total_amplitude_and_cancel_the_evoked_one():
    phases = 2 * np.pi * np.arange(40) / 40
    noise = np.random.default_rng(0).normal(0, 1e-3, (40, len(TIMES)))
    found = measured(flicker(3, 10, phases[:, None]) + noise, 10)
    assert found["total_amplitude"] == pytest.approx(3, rel=0.005)
    assert found["evoked_amplitude"] < 0.005
    assert found["ppc"] == pytest.approx(-1 / 39, abs=1e-4)


@pytest.mark.parametrize("baseline", [(-4, -1), (-0.5, 0)])
def test_white_noise_reads_no_response_whatever_the_baselines_length(baseline):
    noise = np.random.default_rng(1).standard_normal((10, 800, len(TIMES)), dtype=np.float32)
    found = measured(noise, 10, baseline)
    floor = np.mean(found["evoked_amplitude"] ** 2 / 2)
    assert abs(found["evoked_power"].mean()) < 0.15 * floor
    assert found["induced_db"].mean() == pytest.approx(0, abs=0.3)
    assert np.median(found["snr"]) == pytest.approx(1, abs=0.08)
    assert found["ppc"].mean() == pytest.approx(0, abs=0.015)
    for test in ("p_rayleigh", "p_t2circ"):
        assert stats.kstest(found[test], "uniform").pvalue > 0.01


def test_phase_statistics_equal_their_definitions():
    rng = np.random.default_rng(2)
    c = 0.5 + rng.normal(size=25) + 1j * rng.normal(size=25)
    found, angles = summarise(c, c, np.ones(25)), np.angle(c)
    pairs = np.cos(angles[:, None] - angles)[np.triu_indices(25, 1)]
    assert found["ppc"] == pytest.approx(pairs.mean())
    assert found["p_rayleigh"] == pytest.approx(pingouin.circ_rayleigh(angles)[1])
    t2circ = 24 * abs(c.mean()) ** 2 / (abs(c - c.mean()) ** 2).sum()
    assert found["p_t2circ"] == pytest.approx(stats.f.sf(25 * t2circ, 2, 48))


def test_without_a_baseline_what_needs_one_is_missing():
    found = measured(np.random.default_rng(0).normal(size=(5, len(TIMES))), 10, baseline=None)
    assert np.isnan([found["evoked_power"], found["induced_db"]]).all()
    assert np.isfinite(found["snr"])


def test_a_rhythm_that_was_there_before_onset_leaves_the_difference_spectrum():
    wave = flicker(2, 8, 0) + 5 * np.cos(2 * np.pi * 11 * TIMES)
    hz = np.array([8.0, 11.0])
    power = evoked_spectrum(wave, TIMES, RESPONSE, within(TIMES, (-4, -1)), hz)
    assert power == pytest.approx([2, 0], abs=0.05)


@pytest.mark.parametrize("length", [500, 501])
def test_the_periodogram_is_scipys(length):
    data = np.random.default_rng(0).normal(3, 1, (2, length))
    for ours, theirs in zip(
        periodogram(data, 250), signal.periodogram(data, 250, "hann"), strict=True
    ):
        np.testing.assert_allclose(ours, theirs, rtol=1e-9)
