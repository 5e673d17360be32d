"""The map of a participant's blinks, from all of their recordings.

The sample of a night holds few blinks, so ICA gives them a map that is partly sleep's. Frontal slow
waves can have much the same map, so a blink is also told by what a scorer uses: the stage, the
sign, the shape and the EOG.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.dsp.spans import Span, touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.ica.evidence import EYE_BAND_HZ, EYE_RATIO, against_median, eye_ratio
from sleepevoked.electrodes.ica.protected import Context
from sleepevoked.electrodes.sites import near_eyes, nearest
from sleepevoked.io.montage import Montage
from sleepevoked.stages import SLOW_WAVE_STAGES

FEWEST_BLINKS = 10
STANDS_OUT = 6.0  # times the lead's median size
MOST_PEAKS = 3000  # in a recording; the largest are taken
REACH_S = 0.4  # on each side of a peak
PEAK_S, FLANK_S = 0.04, 0.25  # a map is the mean this near the peak, less that from this far on
MOST_UNDERSHOOT = 0.7  # of the peak; a blink has one phase, and a slow wave swings both ways
BOTH_EYES = 1 / 3  # of one side, on the other; an electrode's pop has nothing there
FALLS_TO = 0.45  # at Fz; a blink has about a quarter there, and most slow waves far more
EOG_REVERSAL = 0.25  # of the peak, with the opposite sign, as below the eye
ALIKE = 0.9  # cosine between a blink's map and their median


class Blinks(NamedTuple):
    pattern: np.ndarray | None  # the mean blink in µV over the montage's channels, if enough are
    n_blinks: int
    eye_events: dict[str, list[Span]]  # by recording, every large deflection that may be the eyes'


def find_blinks(runs: Sequence[CleanRun], montage: Montage, context: Context) -> Blinks:
    """Peaks in Fp1 and Fp2 against Fz, outside N2 and N3, that have a blink's shape and map."""
    near = near_eyes(montage)
    if near[montage.placed].all() or not near.any():
        return Blinks(None, 0, {})
    above = [nearest(montage, site, near) for site in ("Fp1", "Fp2")]
    behind = nearest(montage, "Fz", ~near)
    lead = montage.mean_of(above) - montage.each_of([behind])
    patterns, eye_events = [], {}
    for run in runs:
        peaks_s, one_phase = _peaks(run, lead, montage, context)
        eye_events[run.name] = [(at - REACH_S, at + REACH_S) for at in peaks_s.tolist()]
        awake = context.stages(run.name, peaks_s[one_phase]) == "W"
        for pattern, in_wake in zip(_maps(run, peaks_s[one_phase], montage), awake, strict=True):
            size = lead[0] @ pattern
            reversed_in_eog = (pattern[montage.of_kind("eog")] / size < -EOG_REVERSAL).any()
            # Blinks are positive, unless the amplifier inverts; slow waves are negative.
            if size > 0 or in_wake or reversed_in_eog:
                patterns.append(pattern * np.sign(size))
    blinks = _with_the_map_of_blinks(
        np.reshape(patterns, (-1, len(near))).T, montage, above, behind
    )
    n_blinks = blinks.shape[1]
    return Blinks(blinks.mean(axis=1) if n_blinks >= FEWEST_BLINKS else None, n_blinks, eye_events)


def _peaks(
    run: CleanRun, lead: np.ndarray, montage: Montage, context: Context
) -> tuple[np.ndarray, np.ndarray]:
    """The times of the lead's large peaks outside N2 and N3, and whether each has one phase."""
    from scipy.ndimage import maximum_filter1d

    reach, peaks = round(REACH_S * run.sfreq), []
    for start_s, [signal] in run.continuous(lead):
        if len(signal) <= 4 * reach:
            continue
        filtered = butterworth(signal, run.sfreq, EYE_BAND_HZ)
        size = np.abs(filtered)
        large = (size == maximum_filter1d(size, 2 * reach)) & (size > STANDS_OUT * np.median(size))
        at = 2 * reach + np.flatnonzero(large[2 * reach : -2 * reach])
        at = at[~np.isin(context.stages(run.name, start_s + at / run.sfreq), SLOW_WAVE_STAGES)]
        for i in at:
            undershoot = -(filtered[i - 2 * reach : i + 2 * reach] / filtered[i]).min()
            peaks.append((size[i], start_s + i / run.sfreq, undershoot))
    _, times_s, undershoots = np.reshape(sorted(peaks)[-MOST_PEAKS:], (-1, 3)).T
    usable = ~touched(times_s - REACH_S, 2 * REACH_S, run.unusable(montage.each_of(montage.eeg)))
    return times_s[usable], undershoots[usable] < MOST_UNDERSHOOT


def _maps(run: CleanRun, peaks_s: np.ndarray, montage: Montage) -> Iterator[np.ndarray]:
    """At each peak, every channel against its flanks, in µV."""
    reach = round(REACH_S * run.sfreq)
    from_peak_s = np.abs(np.arange(-reach, reach + 1)) / run.sfreq
    peak, flanks = from_peak_s <= PEAK_S, from_peak_s >= FLANK_S
    contrast = (peak / peak.sum() - flanks / flanks.sum()).astype(np.float32)
    each = np.eye(len(montage.labels))
    for window in run.windows(peaks_s - reach / run.sfreq, len(contrast), each):
        yield (window @ contrast).astype(float)


def _with_the_map_of_blinks(
    patterns: np.ndarray, montage: Montage, above: list[int], behind: int
) -> np.ndarray:
    """Those of `patterns` (n_channels, n_peaks) that are largest above both eyes, fall off steeply
    behind them, and are like each other."""
    maps, near = against_median(patterns, montage), near_eyes(montage)[montage.placed]
    at_eyes, at_fz = maps[montage.placed.searchsorted(above)], maps[montage.placed == behind][0]
    with np.errstate(divide="ignore", invalid="ignore"):
        ocular = (eye_ratio(maps, near) >= EYE_RATIO) & near[np.abs(maps).argmax(axis=0)]
    ocular &= at_eyes.min(axis=0) > BOTH_EYES * at_eyes.max(axis=0)
    ocular &= at_fz < FALLS_TO * at_eyes.mean(axis=0)
    if not ocular.any():
        return patterns[:, ocular]
    shapes = maps[:, ocular] / np.linalg.norm(maps[:, ocular], axis=0)
    usual = np.median(shapes, axis=1)
    return np.asarray(patterns[:, ocular][:, usual @ shapes >= ALIKE * np.linalg.norm(usual)])
