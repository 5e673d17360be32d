"""What speaks for a component being the eyes or a muscle, and the verdict.

The rules are this project's own; docs/ica.md says what they were tried on.
"""

from dataclasses import dataclass

import numpy as np

from sleepevoked.electrodes import sites
from sleepevoked.electrodes.ica.decompose import Decomposition
from sleepevoked.electrodes.ica.protected import in_nrem
from sleepevoked.electrodes.ica.sample import Sample
from sleepevoked.io.montage import Montage
from sleepevoked.settings.ica import IcaSettings

EYE_BAND_HZ = (1.0, 10.0)  # where blinks and eye movements have their power
EYE_RATIO = 2.5  # a map's RMS near the eyes over that elsewhere, from which it may be the eyes'
EYE_KURTOSIS = 2.0  # the cortex behind the forehead correlates with those leads too, but is steady
BLINK_KURTOSIS = 10.0  # blinks that are too rare in a night to give a high correlation
WAKE_RATIO = 2.0  # the eyes are still in N2 and N3, where frontal slow waves are at their largest
EOG_ALONE = 0.8  # the correlation that must do where no channel is known to be near the eyes
MUSCLE_BAND_HZ = (7.0, 45.0)  # over it, the brain's spectrum falls and a muscle's rises
MUSCLE_NEEDS_HZ = 30.0  # the pass band must reach this far for that slope to be judged
MUSCLE_FOCUS = 0.6  # of a map's energy near its peak: a muscle lies right under a few electrodes
MUSCLE_NEEDS_CHANNELS = 16  # with fewer, a muscle's component takes some of the response with it
_FOCUS_DEG = 35.0  # what counts as near the peak, seen from the head's centre
_RIM_DEG = 60.0  # from the vertex; above it the scalp has no muscle
_SLOPE_BINS = 8  # bands of equal width on a log axis
_FEWEST_WINDOWS = 5  # in NREM sleep and outside it, for a `wake_ratio`
# In head radii.
_FRONT_ROW_DEPTH = 0.05  # channels this near to the frontmost one make the vertical EOG
_OFF_MIDLINE = 0.1  # a channel further out than this can be one side of the horizontal EOG


@dataclass(frozen=True)
class Evidence:
    """One value per component, NaN where it cannot be had. Catalogue entry: `components`."""

    eye_correlation: np.ndarray  # the largest |r| with an EOG, recorded or made of EEG channels
    eye_ratio: np.ndarray  # its map's RMS near the eyes over that elsewhere
    peaks_near_eyes: np.ndarray  # whether its map is largest there
    kurtosis: np.ndarray  # excess kurtosis: 0 for Gaussian activity, and high for rare bursts
    wake_ratio: np.ndarray  # its variance outside N2 and N3 over that within them
    muscle_slope: np.ndarray  # of its log-log spectrum in `MUSCLE_BAND_HZ`
    muscle_focus: np.ndarray  # the share of its map around one site at the rim of the scalp

    def kinds(self, settings: IcaSettings) -> list[str]:
        """`eye`, `muscle` or `other` for each component.

        An eye component has its map at the eyes, comes in bursts, and is quieter in N2 and N3. It
        needs less kurtosis if it correlates with an EOG. Where no channel is known to be near the
        eyes, a high correlation stands in for map and bursts. A muscle component has a rising
        spectrum and a focal map.
        """
        eye = muscle = np.zeros(len(self.kurtosis), dtype=bool)
        if settings.eye_correlation is not None:
            correlates = self.eye_correlation >= settings.eye_correlation
            in_bursts = self.kurtosis >= np.where(correlates, EYE_KURTOSIS, BLINK_KURTOSIS)
            at_eyes = (self.eye_ratio >= EYE_RATIO) & self.peaks_near_eyes
            by_eog_alone = self.eye_correlation >= max(settings.eye_correlation, EOG_ALONE)
            eye = np.where(np.isnan(self.eye_ratio), by_eog_alone, in_bursts & at_eyes)
            eye &= ~(self.wake_ratio < WAKE_RATIO)  # an unknown ratio passes
        if settings.muscle_slope is not None:
            rising = self.muscle_slope > settings.muscle_slope
            muscle = rising & (self.muscle_focus >= MUSCLE_FOCUS)
        return list(np.select([eye, muscle], ["eye", "muscle"], "other").tolist())


def gather_evidence(
    sample: Sample, decomposition: Decomposition, montage: Montage
) -> tuple[Evidence, np.ndarray, np.ndarray]:
    """Measure each component. The sample's rows are the montage's channels.

    Returns
    -------
    The evidence; frequencies in Hz; and spectra (n_components, n_frequencies), as each component's
    share of its power per Hz.
    """
    placed, directions = montage.placed, sites.directions(montage)
    near = sites.near_eyes(montage)[placed]
    maps = against_median(decomposition.patterns, montage)
    activations, n_components = decomposition.activations, len(decomposition.unmixing)

    n_samples = sample.windows.shape[2]
    hz, taper = np.fft.rfftfreq(n_samples, 1 / sample.sfreq), np.hanning(n_samples)
    power, fourth_moments = np.zeros((n_components, len(hz))), np.zeros(n_components)
    for window in activations:
        power += np.abs(np.fft.rfft(window * taper)) ** 2
        fourth_moments += np.square(np.square(window)).mean(axis=1)

    correlation = ratio = slope = focus = np.full(n_components, np.nan)
    peaks_near_eyes = np.zeros(n_components, dtype=bool)
    eog_leads = [*montage.each_of(montage.of_kind("eog"))]
    if near.any():
        peaks_near_eyes = near[np.abs(maps).argmax(axis=0)]
    if near.any() and not near.all():
        ratio = eye_ratio(maps, near)
        eog_leads += _eye_leads(montage, placed[near], directions[near])
    if eog_leads:
        correlation = _largest_correlation(sample, decomposition, np.array(eog_leads), hz)
    if sample.highest_hz >= MUSCLE_NEEDS_HZ:
        slope = _spectral_slope(hz, power, sample.highest_hz)
    if len(placed) >= MUSCLE_NEEDS_CHANNELS:
        focus = _focus_at_rim(maps, directions)
    evidence = Evidence(
        eye_correlation=correlation,
        eye_ratio=ratio,
        peaks_near_eyes=peaks_near_eyes,
        kurtosis=fourth_moments / len(activations) - 3,  # components have unit variance
        wake_ratio=_wake_ratio(activations, in_nrem(sample, montage)),
        muscle_slope=slope,
        muscle_focus=focus,
    )
    passed = (hz >= EYE_BAND_HZ[0]) & (hz <= sample.highest_hz)
    return evidence, hz[passed], power[:, passed] / power.sum(axis=1, keepdims=True) / hz[1]


def against_median(patterns: np.ndarray, montage: Montage) -> np.ndarray:
    """Maps at the placed channels, in which a focal source stays focal whatever the reference."""
    return np.asarray(patterns[montage.placed] - np.median(patterns[montage.eeg], axis=0))


def eye_ratio(maps: np.ndarray, near: np.ndarray) -> np.ndarray:
    """For each of the maps (n_placed, n_maps), its RMS at the `near` channels over the others'."""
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
    front = near[y >= y.max() - _FRONT_ROW_DEPTH]
    leads = [(montage.mean_of(front.tolist()) - montage.mean_of(montage.eeg.tolist()))[0]]
    if x.min() < -_OFF_MIDLINE and x.max() > _OFF_MIDLINE:
        left, right = montage.each_of(near[[x.argmin(), x.argmax()]])
        leads.append(left - right)
    return leads


def _largest_correlation(
    sample: Sample, decomposition: Decomposition, leads: np.ndarray, hz: np.ndarray
) -> np.ndarray:
    """Each component's largest |r| with one of the `leads` (n_leads, n_channels), at 1 to 10 Hz.

    The correlation of two band-passed signals is the product of their unit spectra in that band.
    """
    band = (hz >= EYE_BAND_HZ[0]) & (hz <= EYE_BAND_HZ[1])

    def in_band(windows: np.ndarray) -> np.ndarray:
        spectra = np.hstack([np.fft.rfft(window)[:, band] for window in windows])
        return spectra / np.maximum(np.linalg.norm(spectra, axis=1, keepdims=True), 1e-12)

    eyes = in_band(leads.astype(np.float32) @ sample.windows)
    return (
        np.abs((in_band(decomposition.activations) @ eyes.conj().T).real).max(axis=1).astype(float)
    )


def _spectral_slope(hz: np.ndarray, power: np.ndarray, highest_hz: float) -> np.ndarray:
    """The slope of log power on log frequency, for spectra (n_components, n_frequencies).

    It is fitted to the medians of a few bands, so that a response's narrow peak cannot tilt it.
    """
    edges = np.geomspace(MUSCLE_BAND_HZ[0], min(MUSCLE_BAND_HZ[1], highest_hz), _SLOPE_BINS + 1)
    bins = np.digitize(hz, edges) - 1
    levels = [np.median(power[:, bins == i], axis=1) for i in range(_SLOPE_BINS)]
    log_centres = np.log(edges[:-1] * edges[1:]) / 2
    return np.polyfit(log_centres, np.log(levels), 1)[0]


def _focus_at_rim(maps: np.ndarray, directions: np.ndarray) -> np.ndarray:
    """The share of each map's energy around its peak, or 0 if that is on top of the head."""
    peaks = directions[np.abs(maps).argmax(axis=0)]
    around = directions @ peaks.T > np.cos(np.radians(_FOCUS_DEG))
    share = (maps**2 * around).sum(axis=0) / (maps**2).sum(axis=0)
    return np.where(peaks[:, 2] < np.cos(np.radians(_RIM_DEG)), share, 0.0)
