"""Artefact trials: outliers by variance and peak."""

from collections.abc import Sequence

import numpy as np

MIN_GROUP = 8  # fewer trials say too little about what is usual
# An outlier must also be this many times the median amplitude. Where trials are very alike, a
# z score alone would reject an ordinary blink or K-complex.
MIN_SD_RATIO = 2.0
MIN_PEAK_RATIO = 3.0
_MAD_TO_SD = 1.4826


def outliers(
    variance: np.ndarray, peak: np.ndarray, states: Sequence[str], stages: Sequence[str], z: float
) -> np.ndarray:
    """Trials that are far above their peers in either statistic.

    Peers are the trials of the same state and stage, so that N3 is not judged by N2 where both
    are one state; in a rare stage they are the trials of the whole state.
    """
    state, stage = np.array(states), np.array(stages)
    rejected = np.zeros(len(variance), dtype=bool)
    for one_state, one_stage in set(zip(states, stages, strict=True)):
        judged = (state == one_state) & (stage == one_stage)
        peers = judged if judged.sum() >= MIN_GROUP else state == one_state
        if peers.sum() >= MIN_GROUP:
            for values, ratio in ((np.sqrt(variance), MIN_SD_RATIO), (peak, MIN_PEAK_RATIO)):
                rejected |= judged & (values > _threshold(values[peers], z, ratio))
    return rejected


def _threshold(values: np.ndarray, z: float, min_ratio: float) -> float:
    logs = np.log(np.maximum(values, 1e-12))
    centre = np.median(logs)
    spread = _MAD_TO_SD * np.median(np.abs(logs - centre))
    return float(np.exp(centre + max(z * spread, np.log(min_ratio))))
