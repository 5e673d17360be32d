"""The values that need no flat spectrum, and the circular mean."""

import numpy as np
import pytest

from sleepevoked.measures.ssvep.compute import equal_stretches, summarise
from sleepevoked.measures.ssvep.specific import Shown, specific_db

TIMES = np.arange(-50, 300) / 100


def test_stretches_read_a_sine_at_its_phase_from_onset_whatever_the_drift():
    data = 2 * np.cos(2 * np.pi * 9.3 * TIMES + 1) * (TIMES >= 0) + 80 + 30 * TIMES
    found = equal_stretches(data[None], TIMES, slice(50, None), slice(50), 9.3)
    np.testing.assert_allclose(found.during, np.full((1, 11), 2 * np.exp(1j)), atol=0.05)
    np.testing.assert_allclose(found.before, [[0]], atol=1e-9)
    assert equal_stretches(data[None], TIMES, slice(50, None), slice(50), 3) is None


def test_one_large_trial_turns_the_phase_of_the_average_and_not_the_circular_mean():
    c = np.array([1, 1, 100j, -1j])
    found = summarise(c, c, np.ones(4))
    assert found["mean_phase"] == pytest.approx(0)
    assert found["phase"] == pytest.approx(np.arctan2(99, 2))


def test_a_rhythm_in_all_conditions_is_no_response_and_a_harmonic_is_no_control():
    rng = np.random.default_rng(0)

    def shown(hz, at_10_hz):
        wave = np.cos(2 * np.pi * 10 * TIMES + rng.uniform(0, 7, (300, 1)))
        return Shown(hz, at_10_hz * wave + rng.normal(size=wave.shape))

    alpha, other, larger, half = shown(10, 1), shown(17, 1), shown(10, 2), shown(5, 1)
    assert specific_db(alpha, 1, [alpha, other], TIMES).mean() == pytest.approx(0, abs=0.5)
    assert specific_db(larger, 1, [larger, other], TIMES).mean() == pytest.approx(6.02, abs=0.5)
    assert np.isnan(specific_db(larger, 1, [larger, half], TIMES)).all()
