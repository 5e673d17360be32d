"""A response beside the stated frequency, as when a 60 Hz screen shows "8 Hz" at 8.57 Hz."""

import numpy as np

from sleepevoked.measures.ssvep.compute import coefficients, noise_bandwidth

SEARCHED_SHARE = 0.15  # of the stated frequency, on each side; whole frames stay within that
MISSED = 0.7  # the stated frequency has less than this share of the peak's power
LEAST_Z = 12.0  # Rayleigh's z; chance passes it once in 100,000 tries
LEAST_RISE = 4.0  # of power that is not phase-locked, over its flanks and over the baseline
_STEP, _FLANK = 0.05, 2.5  # in units of the spectrum's resolution, 1 / window length
_FEWEST_TRIALS = 8


def nearby_peak(
    trials_uv: np.ndarray, times: np.ndarray, window: slice, baseline: slice | None, hz: float
) -> float | None:
    """The frequency in Hz of a clear and narrow peak that `hz` misses, or None.

    The peak is sought in the spectrum of the average, where it must be phase-locked. Failing that,
    it is sought in the mean spectrum of the trials, where it must be absent from the baseline, as
    alpha is not.

    Parameters
    ----------
    trials_uv : (n_trials, n_times), at `times` seconds from onset
    window, baseline : the samples of the steady state and of the time before the stimulus
    """
    if len(trials_uv) < _FEWEST_TRIALS or not hz > 0:
        return None
    resolution_hz, flank = 1 / np.ptp(times[window]), round(_FLANK / _STEP)
    reach = int(SEARCHED_SHARE * hz / (_STEP * resolution_hz)) + flank
    grid_hz = hz + _STEP * resolution_hz * np.arange(-reach, reach + 1)
    during = coefficients(trials_uv[:, window], times[window], grid_hz)

    def missed_summit(power: np.ndarray) -> int | None:
        summit = flank + int(power[flank:-flank].argmax())
        is_peak = power[summit] >= max(power[summit - 1], power[summit + 1])
        is_narrow = power[summit] > LEAST_RISE * power[[summit - flank, summit + flank]].max()
        return summit if is_peak and is_narrow and power[reach] < MISSED * power[summit] else None

    if summit := missed_summit(np.abs(during.mean(axis=0)) ** 2):
        directions = np.exp(1j * np.angle(during[:, summit]))
        if len(directions) * abs(directions.mean()) ** 2 > LEAST_Z:
            return float(grid_hz[summit])
    power = np.median(np.abs(during) ** 2, axis=0)
    if baseline is not None and (summit := missed_summit(power)):
        before = coefficients(trials_uv[:, baseline], times[baseline], grid_hz[[summit]])
        scale = noise_bandwidth(len(times[window])) / noise_bandwidth(len(times[baseline]))
        if power[summit] > LEAST_RISE * max(scale, 1) * np.median(np.abs(before) ** 2):
            return float(grid_hz[summit])
    return None
