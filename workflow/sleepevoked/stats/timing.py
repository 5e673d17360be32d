"""Cautions for tests that the ongoing slow wave can explain, where it timed or chose the trials."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from sleepevoked.io.result_files import where

_P = 0.01  # of Rayleigh's tests, joined over participants
_PPC = 0.02  # a weaker preference, a resultant under 0.14, explains next to nothing
_APART = 0.25  # two conditions' mean phase vectors, of which opposite ones are 2 apart
_TIMED = (
    "The stimuli fell at a preferred phase of the slow wave, so the ongoing wave alone can give "
    "this. Compare with a sham that was timed alike."
)
_UNLIKE = (
    "The two conditions fell at different phases of the slow wave, so the ongoing wave alone can "
    "give this. Compare each with a sham at its own phase."
)


def timing_caution(
    locking: pd.DataFrame, state: str | None, conditions: Sequence[str | None]
) -> str | None:
    """For a test in this state, or in all, of one condition, of all (None) or of a contrast."""
    rows = where(locking, state=state) if state else locking
    if len(conditions) == 2:
        return _UNLIKE if _unlike(rows, *map(str, conditions)) else None
    rows = where(rows, condition=conditions[0]) if conditions[0] else rows
    return _TIMED if _timed(rows) else None


def _timed(rows: pd.DataFrame) -> bool:
    """In any state and condition. Participants may have phases of their own, so their p values are
    joined (Fisher)."""
    return any(
        own["ppc"].mean() > _PPC
        and chdtrc(2 * len(own), -2 * np.log(own["p"].clip(1e-300)).sum()) < _P
        for _, own in rows.groupby(["state", "condition"])
    )


def _unlike(rows: pd.DataFrame, first: str, second: str) -> bool:
    rows = rows[rows["condition"].isin([first, second])]
    vectors = rows["resultant"] * np.exp(1j * rows["phase"])
    vectors.index = pd.MultiIndex.from_frame(rows[["participant_id", "state"]])
    is_first = (rows["condition"] == first).to_numpy()
    apart = (vectors[is_first] - vectors[~is_first]).dropna()
    return _timed(rows) and any(abs(own.mean()) > _APART for _, own in apart.groupby("state"))
