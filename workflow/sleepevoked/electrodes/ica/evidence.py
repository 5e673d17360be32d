"""What speaks for a component being the eyes or a muscle, and the verdict."""

from dataclasses import dataclass

import numpy as np

from sleepevoked.electrodes import sites
from sleepevoked.electrodes.ica.decompose import Decomposition
from sleepevoked.electrodes.ica.protected import in_nrem
from sleepevoked.electrodes.ica.sample import Sample
from sleepevoked.io.montage import Montage
from sleepevoked.settings.ica import IcaSettings

EYE_BAND_HZ = (1.0, 10.0)
EYE_RATIO = 2.5
EYE_KURTOSIS = 2.0  # the cortex behind the forehead correlates with those leads too, but is steady
BLINK_KURTOSIS = 10.0  # blinks that are too rare in a night to give a high correlation
WAKE_RATIO = 2.0  # the eyes are still in N2 and N3, where frontal slow waves are at their largest
EOG_ALONE = 0.8  # the correlation that must do where no channel is known to be near the eyes
MUSCLE_BAND_HZ = (7.0, 45.0)
MUSCLE_NEEDS_HZ = 30.0
MUSCLE_FOCUS = 0.6
MUSCLE_NEEDS_CHANNELS = 16  # with fewer, a muscle's component takes some of the response with it
_FOCUS_DEG = 35.0
_RIM_DEG = 60.0  # from the vertex; above it the scalp has no muscle
_SLOPE_BINS = 8
_FEWEST_WINDOWS = 5  # in NREM sleep and outside it


@dataclass(frozen=True)
class Evidence:
    """One value per component, NaN where it cannot be had. Catalogue entry: `components`."""

    eye_correlation: np.ndarray
    eye_ratio: np.ndarray
    peaks_near_eyes: np.ndarray
    kurtosis: np.ndarray
    wake_ratio: np.ndarray
    muscle_slope: np.ndarray
    muscle_focus: np.ndarray

    def kinds(self, settings: IcaSettings) -> list[str]:
        """`eye`, `muscle` or `other` for each component."""
        eye = muscle = np.zeros(len(self.kurtosis), dtype=bool)
        if (least := settings.eye_correlation) is not None:
            timed = self.kurtosis >= np.where(
                self.eye_correlation >= least, EYE_KURTOSIS, BLINK_KURTOSIS
            )
            eye = np.where(
                np.isnan(self.eye_ratio),
                self.eye_correlation >= max(least, EOG_ALONE),
                timed & (self.eye_ratio >= EYE_RATIO) & self.peaks_near_eyes,
            )
            eye &= ~(self.wake_ratio < WAKE_RATIO)
        if settings.muscle_slope is not None:
            rising = self.muscle_slope > settings.muscle_slope
            muscle = rising & (self.muscle_focus >= MUSCLE_FOCUS)
        return list(np.select([eye, muscle], ["eye", "muscle"], "other").tolist())


def gather(
    sample: Sample, found: Decomposition, montage: Montage
) -> tuple[Evidence, np.ndarray, np.ndarray]:
    """The evidence, with frequencies and each component's relative spectrum.

    The sample's rows are the montage's channels.
    """
    placed, directions = montage.placed, sites.directions(montage)
    near = sites.near_eyes(montage)[placed]
    maps = against_median(found.patterns, montage)

    unknown = np.full(len(found.unmixing), np.nan)
    leads, ratio = [*montage.each_of(montage.of_kind("eog"))], unknown
    if near.any() and not near.all():
        ratio = eye_ratio(maps, near)
        leads += _eye_leads(montage, placed[near], directions[near])

    n_samples = sample.windows.shape[2]
    hz, taper = np.fft.rfftfreq(n_samples, 1 / sample.sfreq), np.hanning(n_samples)
    power, fourth = np.zeros((len(unknown), len(hz))), np.zeros(len(unknown))
    for window in found.activations:
        power += np.abs(np.fft.rfft(window * taper)) ** 2
        fourth += np.square(np.square(window)).mean(axis=1)
    evidence = Evidence(
        _largest_correlation(sample, found, np.array(leads), hz) if leads else unknown,
        ratio,
        near[np.abs(maps).argmax(axis=0)] if near.any() else np.zeros(len(unknown), dtype=bool),
        fourth / len(found.activations) - 3,
        _wake_ratio(found.activations, in_nrem(sample, montage)),
        _slope(hz, power, sample.highest_hz) if sample.highest_hz >= MUSCLE_NEEDS_HZ else unknown,
        _focus_at_rim(maps, directions) if len(placed) >= MUSCLE_NEEDS_CHANNELS else unknown,
    )
    shown = (hz >= EYE_BAND_HZ[0]) & (hz <= sample.highest_hz)
    return evidence, hz[shown], power[:, shown] / power.sum(axis=1, keepdims=True) / hz[1]


def against_median(patterns: np.ndarray, montage: Montage) -> np.ndarray:
    """Maps at the placed channels, in which a focal source stays focal whatever the reference."""
    return np.asarray(patterns[montage.placed] - np.median(patterns[montage.eeg], axis=0))


def eye_ratio(maps: np.ndarray, near: np.ndarray) -> np.ndarray:
    return np.asarray(np.sqrt((maps[near] ** 2).mean(axis=0) / (maps[~near] ** 2).mean(axis=0)))


def _wake_ratio(activations: np.ndarray, asleep: np.ndarray) -> np.ndarray:
    """Each component's variance outside N2 and N3 over that within them."""
    if min(asleep.sum(), (~asleep).sum()) < _FEWEST_WINDOWS:
        return np.full(activations.shape[1], np.nan)
    variance = activations.var(axis=2)
    return np.asarray(variance[~asleep].mean(axis=0) / variance[asleep].mean(axis=0), float)


def _eye_leads(montage: Montage, near: np.ndarray, directions: np.ndarray) -> list[np.ndarray]:
    """A vertical and, if both sides have a channel, a horizontal EOG made of EEG channels."""
    x, y, _ = directions.T
    front = near[y >= y.max() - 0.05]
    leads = [(montage.mean_of(front.tolist()) - montage.mean_of(montage.eeg.tolist()))[0]]
    if x.min() < -0.1 and x.max() > 0.1:
        left, right = montage.each_of(near[[x.argmin(), x.argmax()]])
        leads.append(left - right)
    return leads


def _largest_correlation(
    sample: Sample, found: Decomposition, leads: np.ndarray, hz: np.ndarray
) -> np.ndarray:
    band = (hz >= EYE_BAND_HZ[0]) & (hz <= EYE_BAND_HZ[1])

    def in_band(windows: np.ndarray) -> np.ndarray:
        spectra = np.hstack([np.fft.rfft(window)[:, band] for window in windows])
        return spectra / np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-12)

    eyes = in_band(leads.astype(np.float32) @ sample.windows)
    return np.abs((in_band(found.activations) @ eyes.conj().T).real).max(axis=1).astype(float)


def _slope(hz: np.ndarray, power: np.ndarray, highest_hz: float) -> np.ndarray:
    """Through the medians of a few bands, so that a response's narrow peak cannot tilt it."""
    edges = np.geomspace(MUSCLE_BAND_HZ[0], min(MUSCLE_BAND_HZ[1], highest_hz), _SLOPE_BINS + 1)
    bins = np.digitize(hz, edges) - 1
    levels = [np.median(power[:, bins == i], axis=1) for i in range(_SLOPE_BINS)]
    return np.polyfit(np.log(edges[:-1] * edges[1:]) / 2, np.log(levels), 1)[0]


def _focus_at_rim(maps: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The share of each map's energy around its peak, or 0 if that is on top of the head."""
    peaks = directions[np.abs(maps).argmax(axis=0)]
    around = directions @ peaks.T > np.cos(np.radians(_FOCUS_DEG))
    share = (maps**2 * around).sum(axis=0) / (maps**2).sum(axis=0)
    return np.where(peaks[:, 2] < np.cos(np.radians(_RIM_DEG)), share, 0.0)
