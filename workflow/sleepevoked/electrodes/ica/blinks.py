"""The map of a participant's blinks, from all of their recordings.

The sample of a night holds few blinks, so ICA gives them a map that is partly sleep's.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.butterworth import long_butterworth
from sleepevoked.dsp.spans import touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.ica.evidence import (
    EYE_BAND_HZ,
    EYE_RATIO,
    against_median,
    around_the_eyes,
    eye_ratio,
)
from sleepevoked.io.montage import Montage

FEWEST_BLINKS = 10
_ABOVE_EYES = np.array([[-0.3, 0.95, 0.0], [0.3, 0.95, 0.0]])  # the directions of Fp1 and Fp2
_FOREHEAD = np.array([0.0, 0.7, 0.7])  # that of Fz
_STANDS_OUT = 6.0  # times the lead's median size
_MOST_PEAKS = 3000  # in a recording; the largest are taken
_REACH_S, _PEAK_S, _FLANK_S = 0.4, 0.04, 0.25
_BOTH_EYES = 1 / 3  # of one side, on the other; an electrode's pop has nothing there
_FALLS_TO = 0.45  # at Fz; a blink has about a quarter there, and a frontal slow wave most
_ALIKE = 0.9  # cosine between a blink's map and their median


class Blinks(NamedTuple):
    pattern: np.ndarray  # the mean blink in µV, over the montage's channels
    n_blinks: int


def find_blinks(runs: Sequence[CleanRun], montage: Montage) -> Blinks | None:
    """None if there are too few, or no channel is known to lie above the eyes."""
    directions, near = around_the_eyes(montage)
    if near.all() or not near.any():
        return None
    above = np.flatnonzero(near)[(directions[near] @ _ABOVE_EYES.T).argmax(axis=0)]
    behind = np.flatnonzero(~near)[(directions[~near] @ _FOREHEAD).argmax()]
    # Slow waves are about as large behind the forehead, and so cancel.
    lead = montage.mean_of(montage.placed[above].tolist()) - montage.each_of(
        montage.placed[[behind]]
    )
    found = [one for run in runs for one in _deflections(run, lead, montage)]
    if len(found) < FEWEST_BLINKS:
        return None
    maps = against_median(patterns := np.transpose(found), montage)
    with np.errstate(divide="ignore", invalid="ignore"):
        ocular = (eye_ratio(maps, near) >= EYE_RATIO) & near[np.abs(maps).argmax(axis=0)]
    ocular &= maps[above].min(axis=0) > _BOTH_EYES * maps[above].max(axis=0)
    ocular &= maps[behind] < _FALLS_TO * maps[above].mean(axis=0)
    if ocular.sum() < FEWEST_BLINKS:
        return None
    shapes = maps[:, ocular] / np.linalg.norm(maps[:, ocular], axis=0)
    usual = np.median(shapes, axis=1)
    alike = patterns[:, ocular][:, usual @ shapes >= _ALIKE * np.linalg.norm(usual)]
    return Blinks(alike.mean(axis=1), alike.shape[1]) if alike.shape[1] >= FEWEST_BLINKS else None


def _deflections(run: CleanRun, lead: np.ndarray, montage: Montage) -> Iterator[np.ndarray]:
    """At each large peak of the lead, every channel against its flanks, with the lead positive."""
    from scipy.ndimage import maximum_filter1d

    reach, each = round(_REACH_S * run.sfreq), np.eye(len(montage.labels))
    peaks: list[tuple[float, float]] = []
    for start_s, [signal] in run.continuous(lead):
        if len(signal) > 2 * reach:
            size = np.abs(long_butterworth(signal, run.sfreq, EYE_BAND_HZ))
            large = (size == maximum_filter1d(size, 2 * reach)) & (
                size > _STANDS_OUT * np.median(size)
            )
            at = reach + np.flatnonzero(large[reach:-reach])
            peaks += zip(size[at], start_s + (at - reach) / run.sfreq, strict=True)
    starts_s = np.sort([start_s for _, start_s in sorted(peaks)[-_MOST_PEAKS:]])
    starts_s = starts_s[~touched(starts_s, 2 * _REACH_S, run.unusable(each[montage.eeg]))]
    from_peak_s = np.abs(np.arange(-reach, reach + 1)) / run.sfreq
    peak, flanks = from_peak_s <= _PEAK_S, from_peak_s >= _FLANK_S
    contrast = (peak / peak.sum() - flanks / flanks.sum()).astype(np.float32)
    for window in run.windows(starts_s, len(contrast), each):
        pattern = (window @ contrast).astype(float)
        yield pattern * np.sign(lead[0] @ pattern)
