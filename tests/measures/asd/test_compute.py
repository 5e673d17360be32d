import numpy as np
import pandas as pd
import pytest
from scipy import signal

from sleepevoked.design.trials.rejection import Screen, artefacts
from sleepevoked.measures.asd import compute as asd

SFREQ, N = 250.0, 7500
TIMES = np.arange(N) / SFREQ
DENSITY = asd.Density(N, SFREQ, 4)


def noise(*shape):
    return np.random.default_rng(0).normal(size=shape)


def sine(hz, amplitude_uv):
    return amplitude_uv * np.cos(2 * np.pi * hz * TIMES + 1)


@pytest.mark.parametrize(("n_samples", "padding"), [(7500, 4), (7500, 1), (751, 3)])
def test_the_spectrum_is_the_root_of_scipys_welch(n_samples, padding):
    data, density = 40 + noise(3, n_samples), asd.Density(n_samples, SFREQ, padding)
    hz, power = signal.welch(data, SFREQ, "hann", n_samples, nfft=padding * n_samples)
    np.testing.assert_allclose(density.frequencies, hz)
    np.testing.assert_allclose(density.spectrum(data), np.sqrt(power), rtol=1e-8)
    nearest = np.sqrt(power[:, np.abs(hz - 7.03).argmin()])
    np.testing.assert_allclose(density.at(data, density.probe(7.03)), nearest, rtol=1e-8)


@pytest.mark.parametrize("hz", [7.0, 7.03, 7 + 1 / 240])
def test_a_sine_reads_its_rms_over_the_root_of_hanns_bandwidth(hz):
    expected = 2 / np.sqrt(2) / np.sqrt(1.5 / 30)
    assert DENSITY.at(sine(hz, 2), DENSITY.probe(hz)) == pytest.approx(expected, rel=0.011)


def test_a_strong_response_is_no_artefact_and_a_movement_is():
    windows = noise(12, 2, N)
    windows[:3] += sine(7.03, 30) + sine(14.06, 10)
    windows[5, 0, 100:200] += 60
    basis = asd.response_basis([7.03], N, SFREQ)
    rest = np.array([asd.without_response(window, basis) for window in windows])
    screen = Screen.learn(rest, SFREQ, np.zeros(2, dtype=bool))
    rows = pd.DataFrame({"state": "W", "stage": ["W"] * 12})
    assert np.flatnonzero(artefacts(rows, [screen.signs(one) for one in rest], 4)).tolist() == [5]


def test_a_response_in_the_alpha_band_is_not_taken_for_alpha():
    hz = DENSITY.frequencies
    background = 1 / (1 + hz) + np.exp(-0.5 * ((hz - 9.5) / 0.7) ** 2)
    with_line = np.hypot(background, DENSITY.spectrum(sine(12, 5)))
    assert asd.alpha_frequency(hz, with_line) == pytest.approx(9.5, abs=0.1)
    assert np.isnan(asd.alpha_frequency(hz, 1 / (1 + hz)))


def test_a_stimulator_that_is_off_its_stated_frequency_is_noticed():
    hz, data = DENSITY.frequencies, 10 * noise(8, N)
    spectrum = DENSITY.spectrum(data + sine(7.03, 2)).mean(axis=0)
    assert asd.missed_peak(hz, spectrum, 7.0) == pytest.approx(7.03, abs=0.01)
    assert asd.missed_peak(hz, spectrum, 7.03) is None
    assert asd.missed_peak(hz, DENSITY.spectrum(data).mean(axis=0), 7.0) is None


def test_a_sine_adds_half_its_squared_amplitude_against_windows_of_its_own_stage():
    density, times = asd.Density(1000, 100.0), np.arange(1000) / 100
    on, deep = np.array([1, 1, 1, 0, 0, 0], bool), np.array([1, 1, 0, 1, 0, 0], bool)
    windows = np.outer(2 * on, np.cos(14 * np.pi * times))
    windows += np.outer(5 * deep, np.sin(14 * np.pi * times))
    power = density.at(windows, density.probe(7)) ** 2
    assert asd.added_power(power, on, deep, 10) == pytest.approx(2)
