"""A response beside the stated frequency, as when a 60 Hz screen shows "8 Hz" at 8.57 Hz."""

import numpy as np

from sleepevoked.measures.ssvep.compute import coefficients, noise_bandwidth

SEARCHED_SHARE = 0.15  # of the stated frequency, on each side; whole frames stay within that
MISSED = 0.7  # the stated frequency has less than this share of the peak's power
LEAST_Z = 12.0  # Rayleigh's z; chance passes it once in 100,000 tries
LEAST_RISE = 4.0  # of a peak's power over its flanks, and if not phase-locked over the baseline
# In units of the spectrum's resolution, 1 / window length:
_STEP = 0.05  # between the frequencies that are searched
_FLANK = 2.5  # from a peak to its flanks, which is outside the Hamming taper's main lobe
_FLANK_STEPS = round(_FLANK / _STEP)
_FEWEST_TRIALS = 8  # with fewer, no peak is sought


def nearby_peak(
    trials_uv: np.ndarray, times: np.ndarray, window: slice, baseline: slice | None, hz: float
) -> float | None:
    """The frequency in Hz of a clear and narrow peak that `hz` misses, or None.

    The peak is the highest power within 15 % of `hz`. It must have over 4 times the power of its
    flanks, and `hz` must have under 70 % of its power. It is sought in two spectra in turn:

    1. That of the average, where it must be phase-locked (Rayleigh's z above 12).
    2. The median of the trials' spectra, where it must have over 4 times the power that the
       baseline has at that frequency. Alpha is in the baseline too, and fails this.

    Parameters
    ----------
    trials_uv : (n_trials, n_times), at `times` seconds from onset
    window, baseline : the samples of the steady state and of the time before the stimulus
    """
    if len(trials_uv) < _FEWEST_TRIALS or not hz > 0:
        return None
    step_hz = _STEP * (1 / np.ptp(times[window]))
    reach = int(SEARCHED_SHARE * hz / step_hz) + _FLANK_STEPS
    grid_hz = hz + step_hz * np.arange(-reach, reach + 1)
    during = coefficients(trials_uv[:, window], times[window], grid_hz)

    summit = _missed_summit(np.abs(during.mean(axis=0)) ** 2)
    if summit is not None:
        directions = np.exp(1j * np.angle(during[:, summit]))
        rayleigh_z = len(directions) * abs(directions.mean()) ** 2
        if rayleigh_z > LEAST_Z:
            return float(grid_hz[summit])

    power = np.median(np.abs(during) ** 2, axis=0)
    summit = _missed_summit(power)
    if baseline is not None and summit is not None:
        before = coefficients(trials_uv[:, baseline], times[baseline], grid_hz[[summit]])
        floor_ratio = noise_bandwidth(len(times[window])) / noise_bandwidth(len(times[baseline]))
        if power[summit] > LEAST_RISE * max(floor_ratio, 1) * np.median(np.abs(before) ** 2):
            return float(grid_hz[summit])
    return None


def _missed_summit(power: np.ndarray) -> int | None:
    """The index of the highest power, if it is a narrow peak that the stated frequency misses.

    `power` has the stated frequency in its middle, and room for a flank at each end.
    """
    summit = _FLANK_STEPS + int(power[_FLANK_STEPS:-_FLANK_STEPS].argmax())
    flanks = power[[summit - _FLANK_STEPS, summit + _FLANK_STEPS]]
    is_peak = power[summit] >= max(power[summit - 1], power[summit + 1])
    is_narrow = power[summit] > LEAST_RISE * flanks.max()
    is_missed = power[len(power) // 2] < MISSED * power[summit]
    return summit if is_peak and is_narrow and is_missed else None
