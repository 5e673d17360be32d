"""The response averaged over stimulation cycles.

The average of whole cycles is the part of the signal at multiples of their frequency. It is kept
as that Fourier series, which needs no interpolation where a cycle is not a whole number of samples.
"""

import numpy as np

MAX_HARMONICS = 40  # the length of every series, so that all cells store alike
_PERIODIC_SHARE = 0.5  # of its variance: less, and a photodiode did not see the flicker


def cycle_series(
    data: np.ndarray, times: np.ndarray, frequency: float, highest_hz: float
) -> np.ndarray:
    """The Fourier series of the average of the whole stimulation cycles in `times`.

    Parameters
    ----------
    data : (..., n_times) µV, at `times` seconds from onset
    frequency : Hz, of stimulation
    highest_hz : harmonics above this are zero

    Returns
    -------
    (..., MAX_HARMONICS) complex, µV, from the fundamental on. NaN if there is no whole cycle.
    """
    step_s = times[1] - times[0]
    n_cycles = int(len(times) * step_s * frequency + 1e-6)
    series = np.zeros((*data.shape[:-1], MAX_HARMONICS), dtype=complex)
    if not n_cycles:
        return np.full_like(series, complex(np.nan, np.nan))
    # The last sample counts by the share of it that lies inside the last cycle.
    weight = np.clip(n_cycles / (frequency * step_s) - np.arange(len(times)), 0, 1)
    weight /= weight.sum()
    n_harmonics = int(np.clip(highest_hz / frequency + 1e-9, 1, MAX_HARMONICS))
    angle = 2 * np.pi * frequency * np.outer(times, np.arange(1, n_harmonics + 1))
    kernel = np.hstack([np.cos(angle), -np.sin(angle)])
    kernel = 2 * weight[:, None] * (kernel - weight @ kernel)  # blind to an offset
    parts = data @ kernel.astype(data.dtype)
    series[..., :n_harmonics] = parts[..., :n_harmonics] + 1j * parts[..., n_harmonics:]
    return series


def saw_flicker(light: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Whether each trial of a photodiode (n_trials, n_times) mostly repeats with the cycle.

    It does if its `cycle_series` holds over half of its variance, and it is not flat.
    """
    variance = light.var(axis=-1)
    periodic_variance = (np.abs(series) ** 2).sum(axis=-1) / 2
    return np.asarray(
        (periodic_variance > _PERIODIC_SHARE * variance) & (np.ptp(light, axis=-1) > 0)
    )


def timed_by(series: np.ndarray, light: np.ndarray) -> np.ndarray:
    """Series (n_trials, n_rows, n) with time zero at the peak of each trial's light (n_trials, n).

    The peak is that of the light's fundamental, so for a square wave it is the middle of "on".
    """
    turn = np.exp(-1j * np.outer(np.angle(light[:, 0]), np.arange(1, series.shape[-1] + 1)))
    return np.asarray(series * turn[:, None, :])


def cycle_waveform(series: np.ndarray, frequency: float, lags_s: np.ndarray) -> np.ndarray:
    """The averaged cycle at these times from its zero, (..., n_lags)."""
    multiples = np.arange(1, series.shape[-1] + 1)
    return np.asarray((series @ np.exp(2j * np.pi * frequency * np.outer(multiples, lags_s))).real)
