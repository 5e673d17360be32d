"""The brain activity that ICA must leave alone, and how much of it a removal would take.

Removing components is a matrix, so its effect on a wave follows from the wave's scalp map. The maps
of slow waves, spindles and the response are measured here in the participant's own recordings.
"""

from collections.abc import Iterator, Mapping, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.spans import Span, touched
from sleepevoked.electrodes.cleaned import CleanRun
from sleepevoked.electrodes.ica.sample import Sample, draw_sample, without_gross_artefacts
from sleepevoked.electrodes.sites import near_eyes, nearest
from sleepevoked.io.events import Stimulus
from sleepevoked.io.montage import Montage
from sleepevoked.scoring.hypnogram import Hypnogram
from sleepevoked.stages import SLOW_WAVE_STAGES, UNSCORED

SLOW_WAVES, SPINDLES, RESPONSE = "slow_waves", "spindle", "response"
# The share of each one's amplitude that may be lost. Slow waves are counted above a threshold, so
# their number falls about three times as fast as their amplitude.
MOST_LOST = {SLOW_WAVES: 0.02, SPINDLES: 0.05, RESPONSE: 0.05}

SLOW_BAND_HZ = (0.5, 3.0)  # slow waves and K-complexes
SIGMA_BAND_HZ = (11.0, 16.0)  # spindles
_ABOVE_SLOW_HZ = (3.0, np.inf)  # sigma power is a share of this, so slow waves do not lower it
_SIGMA_SMOOTHING_S = 0.5  # the shortest spindle
TROUGH_UV = 30.0  # below zero; the sample's high-pass leaves that of the usual 40 µV
LEAST_TROUGHS_S = 0.5  # about three waves
SPINDLE_SHARE = 0.1  # of the half seconds, those with most of their power in the sigma band
MINUTES_PER_STAGE = 5.0  # the most that is read of each
# Unscored time counts as sleep where the median channel, away from the eyes, has this slow an EEG.
ASLEEP_UV = 8.0  # RMS in the slow band
ASLEEP_SLOW_SHARE = 0.5  # of the variance
FEWEST_TRIALS, MOST_TRIALS = 8, 60  # in a condition and stage
RESPONSE_S = (1.0, 4.0)  # the least and most time after an onset that is read
CLEAR_RESPONSE = 4.0  # its power over the noise's, both in the average
_FEWEST_PLACED = 8  # channels with a position, for the nearest ones to stand in for the usual sites
_MOST_FOR_MEDIAN = 32  # channels; a denser cap is thinned to save time


class Activity(NamedTuple):
    """One kind of brain activity as one lead sees it. Both arrays follow the montage's channels."""

    kind: str
    lead: np.ndarray  # weights
    scalp_map: np.ndarray  # scaled so that the lead reads 1


class Context(NamedTuple):
    """What is known of the recordings besides their signal, by their names."""

    hypnograms: Mapping[str, Hypnogram | None] = {}
    stimuli: Mapping[str, Sequence[Stimulus]] = {}
    roi: np.ndarray | None = None  # weights (n_channels,) of the region of interest

    def stages(self, recording: str, times_s: np.ndarray) -> np.ndarray:
        hypnogram = self.hypnograms.get(recording)
        return hypnogram.stage_at(times_s) if hypnogram else np.full(len(times_s), UNSCORED)


def shares_lost(matrix: np.ndarray, protected: Sequence[Activity]) -> dict[str, float]:
    """By kind, the greatest share of its amplitude that `matrix` takes in any lead and stage.

    A lead reads its activity's map as 1, so what it reads after `matrix` (n_channels, n_channels)
    is the share that is left. It is NaN for a kind that the recordings do not show.
    """
    lost = dict.fromkeys(MOST_LOST, np.nan)
    for kind, lead, scalp_map in protected:
        lost[kind] = np.fmax(lost[kind], max(1 - lead @ matrix @ scalp_map, 0))
    return lost


def loss_over_limit(matrix: np.ndarray, protected: Sequence[Activity]) -> float:
    """The worst loss as a multiple of what is allowed, so that a value above 1 is too much."""
    lost = shares_lost(matrix, protected)
    return float(np.nan_to_num([lost[kind] / MOST_LOST[kind] for kind in lost]).max())


def sleep_waves(
    runs: Sequence[CleanRun], montage: Montage, context: Context, seed: int
) -> Iterator[Activity]:
    """Slow waves and K-complexes at Fp1, Fp2, Fz and Cz, and spindles at Fz, Cz and Pz.

    The leads are referred to the mastoids, as a scorer reads them, whatever `clean.reference` is.
    N2, N3 and unscored sleep are sampled apart, so that N3 cannot outweigh the K-complexes of N2.
    """
    every_channel = np.eye(len(montage.labels))
    for stage in (*SLOW_WAVE_STAGES, UNSCORED):
        sample = draw_sample(runs, every_channel, MINUTES_PER_STAGE, seed, context.stages, stage)
        sample = without_gross_artefacts(sample, montage.eeg)
        sample = sample.part(in_nrem(sample, montage))
        if len(sample.windows):
            yield from _slow_waves(sample, _leads(montage, sample, ("Fp1", "Fp2", "Fz", "Cz")))
            yield from _spindles(sample, _leads(montage, sample, ("Fz", "Cz", "Pz")))


def in_nrem(sample: Sample, montage: Montage) -> np.ndarray:
    """Which windows lie in N2 or N3, or are unscored and slow all over the scalp."""
    asleep = np.isin(sample.stages, SLOW_WAVE_STAGES)
    unscored = sample.stages == UNSCORED
    away_from_eyes = montage.eeg[~near_eyes(montage)[montage.eeg]]
    if len(away_from_eyes) and unscored.any():
        channels = away_from_eyes[:: ceil(len(away_from_eyes) / _MOST_FOR_MEDIAN)]
        eeg = sample.windows[:, channels][unscored]
        eeg -= eeg.mean(axis=1, keepdims=True)
        slow_power = np.median(_band_passed(eeg, sample.sfreq, SLOW_BAND_HZ).var(axis=2), axis=1)
        power = np.median(eeg.var(axis=2), axis=1)
        asleep[unscored] = (slow_power > ASLEEP_UV**2) & (slow_power > ASLEEP_SLOW_SHARE * power)
    return asleep


def responses(
    runs: Sequence[CleanRun], context: Context, eye_events: Mapping[str, Sequence[Span]]
) -> Iterator[Activity]:
    """The response in the region of interest, in each condition and stage in which it is clear.

    Trials with one of `eye_events` are left out, since people blink in time with a stimulus.
    """
    if context.roi is None:
        return
    cells: dict[tuple[str, str, str | None], list[tuple[CleanRun, Stimulus]]] = {}
    for run in runs:
        for stimulus in context.stimuli.get(run.name, ()):
            start_s, length_s = stimulus.onset_s, _response_length_s(stimulus)
            if not run.holds(start_s, start_s + length_s):
                continue
            if not touched(np.array([start_s]), length_s, eye_events.get(run.name, ()))[0]:
                [stage] = context.stages(run.name, np.array([start_s]))
                cell = (stimulus.condition, stage, run.session)
                cells.setdefault(cell, []).append((run, stimulus))
    for trials in cells.values():
        if len(trials) >= FEWEST_TRIALS:
            yield from _response(trials[:: ceil(len(trials) / MOST_TRIALS)], context.roi)


def _response(trials: Sequence[tuple[CleanRun, Stimulus]], roi: np.ndarray) -> Iterator[Activity]:
    """The scalp map of the response in these trials, if it stands clear of the noise.

    The map is the mean product of one trial's channels with another trial's ROI, to which their
    independent noise adds nothing. Flicker is reduced to its Fourier coefficient first.
    """
    first_run, first_stimulus = trials[0]
    sfreq, is_flicker = first_run.sfreq, first_stimulus.frequency > 0
    n_samples = round(min(_response_length_s(stimulus) for _, stimulus in trials) * sfreq)
    taper, times_s = np.hanning(n_samples), np.arange(n_samples) / sfreq
    every_channel = np.eye(len(roi))
    total, with_itself = 0.0, 0.0
    for run, stimulus in trials:
        [window] = run.windows([stimulus.onset_s], n_samples, every_channel)
        window = window - window.mean(axis=1, keepdims=True)
        probe = taper * np.exp(-2j * np.pi * np.nan_to_num(stimulus.frequency) * times_s)
        values = (window @ probe)[:, None] if is_flicker else window
        total = total + values
        with_itself = with_itself + (values @ (roi @ values).conj()).real
    # The product of the sums holds every pair of trials, and each trial with itself.
    n = len(trials)
    scalp_map = ((total @ (roi @ total).conj()).real - with_itself) / (n * (n - 1))
    power = roi @ scalp_map
    noise_in_average = (roi @ with_itself / n - power) / n
    if power > CLEAR_RESPONSE * noise_in_average:
        yield Activity(RESPONSE, roi, scalp_map / power)


def _response_length_s(stimulus: Stimulus) -> float:
    return float(np.clip(np.nan_to_num(stimulus.duration_s), *RESPONSE_S))


def _slow_waves(sample: Sample, leads: np.ndarray) -> Iterator[Activity]:
    """For each lead with enough of them, the map of its troughs below −30 µV in the slow band."""
    for lead in leads:
        slow = _band_passed(lead @ sample.windows, sample.sfreq, SLOW_BAND_HZ)
        troughs = np.where(slow < -TROUGH_UV, slow, 0)
        if np.count_nonzero(troughs) >= LEAST_TROUGHS_S * sample.sfreq:
            waves = _band_passed(troughs, sample.sfreq, SLOW_BAND_HZ)
            yield _regressed_on(SLOW_WAVES, lead, sample, waves)


def _spindles(sample: Sample, leads: np.ndarray) -> Iterator[Activity]:
    """For each lead, the map of the tenth of its time with the highest relative sigma power."""
    from scipy.ndimage import uniform_filter1d

    if sample.highest_hz < SIGMA_BAND_HZ[1]:
        return
    for lead in leads:
        signal = lead @ sample.windows
        sigma = _band_passed(signal, sample.sfreq, SIGMA_BAND_HZ)
        broad = _band_passed(signal, sample.sfreq, _ABOVE_SLOW_HZ)
        sigma_power, broad_power = uniform_filter1d(
            np.array([sigma, broad]) ** 2, round(_SIGMA_SMOOTHING_S * sample.sfreq)
        )
        relative = sigma_power / np.maximum(broad_power, 1e-12)
        bursts = np.where(relative > np.quantile(relative, 1 - SPINDLE_SHARE), sigma, 0)
        if bursts.any():
            waves = _band_passed(bursts, sample.sfreq, SIGMA_BAND_HZ)
            yield _regressed_on(SPINDLES, lead, sample, waves)


def _regressed_on(kind: str, lead: np.ndarray, sample: Sample, waves: np.ndarray) -> Activity:
    """The map of `waves` (n_windows, n_samples), by regression of every channel on them."""
    scalp_map = (sample.windows @ waves[:, :, None].astype(np.float32)).sum(axis=0, dtype=float)
    return Activity(kind, lead, scalp_map[:, 0] / (lead @ scalp_map[:, 0]))


def _leads(montage: Montage, sample: Sample, sites: Sequence[str]) -> np.ndarray:
    """Weights (n_leads, n_channels) of the channels nearest to `sites`, against the mastoids.

    Without positions, the channels with most activity stand in, against the average.
    """
    if len(montage.placed) >= _FEWEST_PLACED:
        reference = {nearest(montage, mastoid) for mastoid in ("M1", "M2")}
        channels = sorted({nearest(montage, site) for site in sites} - reference)
        return np.asarray(montage.each_of(channels) - montage.mean_of(sorted(reference)))
    leads = montage.each_of(montage.eeg) - montage.mean_of(montage.eeg.tolist())
    variances = np.vecdot(leads @ sample.covariance, leads)
    return np.asarray(leads[np.argsort(-variances)[: len(sites)]])


def _band_passed(windows: np.ndarray, sfreq: float, band_hz: tuple[float, float]) -> np.ndarray:
    """Along the last axis, by zeroing the Fourier coefficients outside the band."""
    hz = np.fft.rfftfreq(windows.shape[-1], 1 / sfreq)
    inside = (hz >= band_hz[0]) & (hz <= band_hz[1])
    return np.fft.irfft(np.fft.rfft(windows) * inside, windows.shape[-1])
