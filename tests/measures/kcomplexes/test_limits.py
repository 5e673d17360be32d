import numpy as np
import pytest

from sleepevoked.measures.kcomplexes.compute import detect
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings


def test_a_wave_above_the_upper_limit_is_not_counted():
    t = np.arange(40 * 250) / 250
    signal = sum(
        -size * np.sin(2 * np.pi * (t - at)) * (abs(t - at - 0.5) < 0.5)
        for at, size in ((10, 70), (25, 400))
    ) + np.sin(2 * np.pi * 3 * t)
    unlimited, limited = (
        detect(signal, 250, KcomplexSettings(max_amplitude=limit, amplitude=110))["negative_peak"]
        for limit in (None, 400)
    )
    assert limited == pytest.approx([10.25], abs=0.1)
    assert unlimited == pytest.approx([10.25, 25.25], abs=0.1)
    with pytest.raises(ValueError, match="no wave could count"):
        KcomplexSettings(max_amplitude=50)
