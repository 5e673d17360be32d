"""Each trial's part in the phase-locked power of the whole brain."""

import numpy as np
import pandas as pd

from sleepevoked.design.trials.epochs import Epochs, within
from sleepevoked.design.trials.locked import locked, steady_window
from sleepevoked.dsp.locking import first_half
from sleepevoked.measures.source.settings import SourceSettings

_PATTERNS = 4  # over the scalp; a steady response has one or two, and the rest is noise
_TRIALS_AT_ONCE = 64


def locked_power_parts(
    epochs: Epochs,
    settings: SourceSettings,
    trials: pd.DataFrame,
    weights: dict[str, np.ndarray],
    gram: np.ndarray,
    halves: list[np.ndarray],
) -> np.ndarray:
    """As `dsp.locking.parts_of_product`, for the product of the currents of two halves.

    A trial's product with the other half is taken along that half's strongest scalp patterns
    alone, so that no trial is filtered in every channel. What the weaker ones add on average is
    put back, so the parts' mean is the phase-locked power exactly.

    Parameters
    ----------
    weights : by recording, (n_signals, n_channels)
    gram : (n_signals, n_signals), which turns two signals into the product of their currents
    halves : the steady state of each half's average, (n_signals, n_times)
    """
    window = within(epochs.times, steady_window(settings.window, epochs, trials))
    power, in_first = np.vdot(halves[0], gram @ halves[1]).real, first_half(len(trials))
    parts = pd.Series(np.nan, trials.index)
    for half, other in ((trials[in_first], halves[1]), (trials[~in_first], halves[0])):
        template = gram @ other
        strongest = np.linalg.eigh((template @ template.conj().T).real)[1][:, -_PATTERNS:].T
        along = {recording: strongest @ rows for recording, rows in weights.items()}
        untimed = half.assign(duration=np.nan)
        for _, alike in untimed.groupby(["recording", "frequency"], dropna=False):
            for first in range(0, len(alike), _TRIALS_AT_ONCE):
                some = alike.iloc[first : first + _TRIALS_AT_ONCE]
                signals = locked(epochs, some, along, settings.half_width, average=False).from_onset
                products = signals[..., window] * (strongest @ template).conj()
                parts[some.index] = products.real.sum(axis=(1, 2))
        parts[half.index] = power + 2 * (parts[half.index] - parts[half.index].mean())
    return parts.to_numpy()
