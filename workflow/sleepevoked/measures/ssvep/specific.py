"""Whether a frequency stands out more when it is shown than when other frequencies are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.measures.ssvep.compute import NOISE_OFFSETS, trial_coefficients

_MAIN_LOBE = 2  # half the width of a Hamming taper's, in units of 1 / window length


class Shown(NamedTuple):
    """One condition of a state: the frequency that was shown, and the EEG during it."""

    hz: float  # NaN if it differs between trials
    data: np.ndarray  # µV (n_trials, n_times) of the steady state


def specific_db(
    shown: Shown, harmonic: int, state: Sequence[Shown], times: np.ndarray
) -> np.ndarray:
    """Each trial's signal-to-noise ratio, less the mean of other conditions at this frequency.

    A peak of the background is in both, and no phase locking or baseline is needed. A condition of
    the `state` is no control if a multiple of its frequency lies among those that are read.

    Parameters
    ----------
    shown : the condition whose trials are measured, at this `harmonic` of its frequency
    state : all conditions of its state
    times : (n_times,) s from onset, of the steady state

    Returns
    -------
    (n_trials,) dB; NaN if no control is left.
    """
    hz = harmonic * shown.hz
    reach_hz = (NOISE_OFFSETS.max() + _MAIN_LOBE) / np.ptp(times)
    controls = [other.data for other in state if _is_control(other.hz, hz, reach_hz)]
    if not controls:
        return np.full(len(shown.data), np.nan)

    def snr_db(data: np.ndarray) -> np.ndarray:
        c, _, noise = trial_coefficients(data, times, slice(None), None, hz)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(10 * np.log10(np.abs(c) ** 2 / noise))

    return np.asarray(snr_db(shown.data) - snr_db(np.concatenate(controls)).mean())


def _is_control(other_hz: float, hz: float, reach_hz: float) -> bool:
    """Whether both frequencies are known, and no harmonic of the other is within reach of `hz`."""
    if not (hz > 0 and other_hz > 0):
        return False
    nearest_harmonic_hz = max(round(hz / other_hz), 1) * other_hz
    return abs(hz - nearest_harmonic_hz) > reach_hz
