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

FEWEST_BLINKS = 10  # for their mean to be used as a map, since each also holds ongoing EEG
MIN_PEAK_RATIO = 6.0  # times the lead's median absolute value
MOST_PEAKS = 3000  # in a recording; the largest are taken
REACH_S = 0.4  # on each side of a peak
PEAK_S, FLANK_S = 0.04, 0.25  # a map is the mean this near the peak, less that from this far on
MOST_UNDERSHOOT = 0.7  # of the peak; a blink has one phase, and a slow wave swings both ways
LEAST_AT_OTHER_EYE = 1 / 3  # of the larger side; an electrode's pop has nothing there
MOST_AT_FZ = 0.45  # of Fp1 and Fp2; a blink has about a quarter there, most slow waves far more
EOG_REVERSAL = 0.25  # of the peak, with the opposite sign, as below the eye
LEAST_SIMILARITY = 0.9  # cosine between a blink's map and their median


class Blinks(NamedTuple):
    pattern: np.ndarray | None  # the mean blink in µV over the montage's channels, if enough are
    n_blinks: int
    eye_events: dict[str, list[Span]]  # by recording, every large deflection that may be the eyes'


def find_blinks(runs: Sequence[CleanRun], montage: Montage, context: Context) -> Blinks:
    """Detect blinks, and average their scalp maps.

    1. Peaks are sought outside N2 and N3 in the mean of Fp1 and Fp2 against Fz (or the nearest
       channels), at 1 to 10 Hz. They must be six times that lead's median absolute value.
    2. A blink has one phase: no swing to the other side of over 70 % within 0.8 s.
    3. It is positive, unless it lies in scored wake or an EOG channel shows it reversed.
    4. Its map is largest near the eyes, shows above both, falls to under 45 % at Fz, and is like
       the other blinks' maps.

    Nothing is found without channels both near the eyes and elsewhere.
    """
    is_near_eyes = near_eyes(montage)
    if is_near_eyes[montage.placed].all() or not is_near_eyes.any():
        return Blinks(None, 0, {})
    above_eyes = [nearest(montage, site, is_near_eyes) for site in ("Fp1", "Fp2")]
    fz = nearest(montage, "Fz", ~is_near_eyes)
    lead = montage.mean_of(above_eyes) - montage.each_of([fz])
    patterns, eye_events = [], {}
    for run in runs:
        peaks_s, one_phase = _peaks(run, lead, montage, context)
        eye_events[run.name] = [(at - REACH_S, at + REACH_S) for at in peaks_s.tolist()]
        awake = context.stages(run.name, peaks_s[one_phase]) == "W"
        for pattern, in_wake in zip(_maps(run, peaks_s[one_phase], montage), awake, strict=True):
            peak_uv = lead[0] @ pattern
            reversed_in_eog = (pattern[montage.of_kind("eog")] / peak_uv < -EOG_REVERSAL).any()
            # Blinks are positive, unless the amplifier inverts; slow waves are negative.
            if peak_uv > 0 or in_wake or reversed_in_eog:
                patterns.append(pattern * np.sign(peak_uv))
    candidates = np.reshape(patterns, (-1, len(montage.labels))).T
    blinks = _with_the_map_of_blinks(candidates, montage, above_eyes, fz)
    n_blinks = blinks.shape[1]
    mean_blink = blinks.mean(axis=1) if n_blinks >= FEWEST_BLINKS else None
    return Blinks(mean_blink, n_blinks, eye_events)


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
        size_uv = np.abs(filtered)
        is_peak = size_uv == maximum_filter1d(size_uv, 2 * reach)
        is_peak &= size_uv > MIN_PEAK_RATIO * np.median(size_uv)
        samples = 2 * reach + np.flatnonzero(is_peak[2 * reach : -2 * reach])
        stages = context.stages(run.name, start_s + samples / run.sfreq)
        for i in samples[~np.isin(stages, SLOW_WAVE_STAGES)]:
            undershoot = -(filtered[i - 2 * reach : i + 2 * reach] / filtered[i]).min()
            peaks.append((size_uv[i], start_s + i / run.sfreq, undershoot))
    _, times_s, undershoots = np.reshape(sorted(peaks)[-MOST_PEAKS:], (-1, 3)).T
    usable = ~touched(times_s - REACH_S, 2 * REACH_S, run.unusable(montage.each_of(montage.eeg)))
    return times_s[usable], undershoots[usable] < MOST_UNDERSHOOT


def _maps(run: CleanRun, peaks_s: np.ndarray, montage: Montage) -> Iterator[np.ndarray]:
    """At each peak, every channel against its flanks, in µV."""
    reach = round(REACH_S * run.sfreq)
    from_peak_s = np.abs(np.arange(-reach, reach + 1)) / run.sfreq
    peak, flanks = from_peak_s <= PEAK_S, from_peak_s >= FLANK_S
    contrast = (peak / peak.sum() - flanks / flanks.sum()).astype(np.float32)
    every_channel = np.eye(len(montage.labels))
    for window in run.windows(peaks_s - reach / run.sfreq, len(contrast), every_channel):
        yield (window @ contrast).astype(float)


def _with_the_map_of_blinks(
    patterns: np.ndarray, montage: Montage, above_eyes: list[int], fz: int
) -> np.ndarray:
    """Those of `patterns` (n_channels, n_peaks) that are largest above both eyes, fall off steeply
    behind them, and are like each other."""
    maps, near = against_median(patterns, montage), near_eyes(montage)[montage.placed]
    at_eyes = maps[montage.placed.searchsorted(above_eyes)]
    at_fz = maps[montage.placed == fz][0]
    with np.errstate(divide="ignore", invalid="ignore"):
        ocular = (eye_ratio(maps, near) >= EYE_RATIO) & near[np.abs(maps).argmax(axis=0)]
    ocular &= at_eyes.min(axis=0) > LEAST_AT_OTHER_EYE * at_eyes.max(axis=0)
    ocular &= at_fz < MOST_AT_FZ * at_eyes.mean(axis=0)
    if not ocular.any():
        return patterns[:, ocular]
    unit_maps = maps[:, ocular] / np.linalg.norm(maps[:, ocular], axis=0)
    median_map = np.median(unit_maps, axis=1)
    similar = median_map @ unit_maps >= LEAST_SIMILARITY * np.linalg.norm(median_map)
    return np.asarray(patterns[:, ocular][:, similar])
