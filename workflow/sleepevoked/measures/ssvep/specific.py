"""Whether a frequency stands out more when it is shown than when other frequencies are."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.measures.ssvep.compute import NOISE_OFFSETS, trial_coefficients

_MAIN_LOBE = 2  # half the width of a Hamming taper's, in units of 1 / window length


class Shown(NamedTuple):
    """One condition of a state."""

    hz: float  # NaN if it differs between trials
    data: np.ndarray  # (n_trials, n_times) of the steady state


def specific_db(
    shown: Shown, harmonic: int, state: Sequence[Shown], times: np.ndarray
) -> np.ndarray:
    """Each trial's signal-to-noise ratio, less the mean of other conditions at this frequency.

    A peak of the background is in both, and no phase locking or baseline is needed. A condition of
    the `state` is no control if a multiple of its frequency lies among those that are read.

    Returns
    -------
    (n_trials,) dB; NaN if no control is left.
    """
    hz, reach_hz = harmonic * shown.hz, (NOISE_OFFSETS.max() + _MAIN_LOBE) / np.ptp(times)
    controls = [
        other.data
        for other in state
        if hz > 0 and other.hz > 0 and abs(hz - max(round(hz / other.hz), 1) * other.hz) > reach_hz
    ]
    if not controls:
        return np.full(len(shown.data), np.nan)

    def snr_db(data: np.ndarray) -> np.ndarray:
        c, _, noise = trial_coefficients(data, times, slice(None), None, hz)
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.asarray(10 * np.log10(np.abs(c) ** 2 / noise))

    return np.asarray(snr_db(shown.data) - snr_db(np.concatenate(controls)).mean())
