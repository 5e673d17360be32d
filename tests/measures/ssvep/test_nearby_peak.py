import numpy as np
import pytest
from scipy import signal

from sleepevoked.measures.ssvep.nearby_peak import nearby_peak

TIMES = np.arange(-375, 500) / 125
WINDOW, BASELINE = slice(437, 812), slice(375)


def trials(seed, hz, size_uv, locked=True):
    """With alpha near 9 Hz, which lies in the range that is searched."""
    rng = np.random.default_rng(seed)
    alpha = signal.sosfilt(
        signal.butter(2, (8.7, 9.3), "band", fs=125, output="sos"), rng.normal(0, 30, (40, 2000))
    )
    phases = np.zeros((40, 1)) if locked else rng.uniform(0, 7, (40, 1))
    response = size_uv * np.cos(2 * np.pi * hz * TIMES + phases) * (TIMES > 0)
    return response + alpha[:, -len(TIMES) :] + rng.normal(0, 5, (40, len(TIMES)))


@pytest.mark.parametrize(("size_uv", "locked"), [(3, True), (8, False)])
def test_a_60_hz_screens_8_57_hz_is_named(size_uv, locked):
    found = nearby_peak(trials(0, 60 / 7, size_uv, locked), TIMES, WINDOW, BASELINE, 8)
    assert found == pytest.approx(8.57, abs=0.04)


@pytest.mark.parametrize("size_uv", [0, 1, 5])
def test_neither_alpha_nor_a_true_response_is_another_frequency(size_uv):
    found = [nearby_peak(trials(s, 8, size_uv), TIMES, WINDOW, BASELINE, 8) for s in range(40)]
    assert found == [None] * 40
