"""The power of the difference between two conditions' phase-locked responses.

A stimulator's artefact adds to the response as a wave, so the power of their sum can be smaller
than that of the artefact alone. Subtracting the control's wave first takes the artefact out.
"""

import numpy as np
import pandas as pd

from sleepevoked.dsp.locking import first_half

ENDING = "_difference_power"  # of its families


def difference_parts(trials: pd.DataFrame, measure: str, first: str, second: str) -> pd.Series:
    """For each trial of two conditions, µV² such that their means differ by that power.

    In each participant and state, the conditions' mean complex amplitudes are subtracted within
    each half of the trials, and the halves' differences are multiplied, as in `locked_power`. So
    noise does not bias it. It is the same whichever response is the larger.
    """
    amplitudes = trials[f"{measure}_amplitude"] * np.exp(1j * trials[f"{measure}_phase"])
    known = trials[amplitudes.notna() & trials["condition"].isin([first, second])]
    values, is_first = amplitudes[known.index].to_numpy(), (known["condition"] == first).to_numpy()
    parts = np.full(len(known), np.nan)
    for rows in known.groupby(["participant_id", "state"]).indices.values():
        sides = rows[is_first[rows]], rows[~is_first[rows]]
        if min(map(len, sides)) < 2:
            continue
        halves = [(side[first_half(len(side))], side[~first_half(len(side))]) for side in sides]
        differences = [values[a].mean() - values[b].mean() for a, b in zip(*halves, strict=True)]
        power = (differences[0] * differences[1].conjugate()).real / 2
        for side, level in zip(halves, (power, 0.0), strict=True):
            for half, other in zip(side, differences[::-1], strict=True):
                products = (values[half] * other.conjugate()).real / 2
                parts[half] = level + 2 * (products - products.mean())
    return pd.Series(parts, known.index).reindex(trials.index)
