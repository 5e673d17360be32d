"""K-complexes as the scoring manual defines them (Iber et al. 2007).

That is a negative sharp wave, followed at once by a positive one, that stands out from the
background and lasts at least 0.5 s. The kinds of criterion follow Devuyst et al. (2010).
"""

import numpy as np

from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.kcomplexes.compute import FIELDS
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings

_RISE_S = (0.1, 0.8)  # from the trough to the peak
_FALL_S = 0.5  # the negative wave begins within this time before its trough
_RETURN_S = 0.8  # and the positive one is taken to end within this time after its peak
_LEAST_SHARE = 0.2  # of the amplitude, on each side of zero
_BACKGROUND_S = 5.0  # on each side
_APART_S = 2.0  # of two troughs that are nearer, the larger wave is the K-complex
_TRAIN_S, _ALIKE = 2.5, 0.7  # two more waves this near, of this share of its size, make a train
_MUSCLE_HZ = (20.0, 45.0)
_MUSCLE_RATIO = 3.0
_LARGEST_UV = 500.0


def detect(
    signal_uv: np.ndarray, sfreq: float, settings: KcomplexSettings
) -> dict[str, np.ndarray]:
    """One entry per K-complex in a gapless signal: seconds from its start, and µV peak to peak."""
    slow = butterworth(signal_uv, sfreq, settings.band)
    fast = butterworth(signal_uv, sfreq, _MUSCLE_HZ)
    reach = round(_BACKGROUND_S * sfreq)
    dips = (slow[1:-1] < slow[:-2]) & (slow[1:-1] <= slow[2:])
    waves: list[tuple[int, int, int, int, float]] = []
    deep = dips & (slow[1:-1] < -_LEAST_SHARE * settings.amplitude)
    for trough in (np.flatnonzero(deep) + 1).tolist():
        peak = trough + int(slow[trough : trough + round(_RISE_S[1] * sfreq)].argmax())
        amplitude = slow[peak] - slow[trough]
        if not settings.amplitude < amplitude <= (settings.max_amplitude or _LARGEST_UV):
            continue
        before = slow[max(trough - round(_FALL_S * sfreq), 0) : trough + 1][::-1]
        after = slow[peak : peak + round(_RETURN_S * sfreq)]
        start, stop = trough - _until(before >= 0), peak + _until(after <= 0)
        around = np.r_[max(start - reach, 0) : start, stop : min(stop + reach, len(slow))]
        if (
            len(around)
            and peak - trough >= _RISE_S[0] * sfreq
            and slow[trough] == slow[start:peak].min()
            and min(-slow[trough], slow[peak]) >= _LEAST_SHARE * amplitude
            and settings.duration[0] <= (stop - start) / sfreq <= settings.duration[1]
            and amplitude >= settings.prominence * _usual(slow[around])
            and _n_alike(slow, trough, peak, round(_TRAIN_S * sfreq)) < 2
            and fast[start:stop].std() <= max(_MUSCLE_RATIO * _usual(fast[around]), amplitude / 100)
        ):
            if waves and trough - waves[-1][1] < _APART_S * sfreq:
                if amplitude <= waves[-1][4]:
                    continue
                waves.pop()
            waves.append((start, trough, peak, stop, amplitude))
    *samples, sizes = np.reshape(waves, (-1, 5)).T
    starts, troughs, peaks, stops = np.array(samples) / sfreq
    return dict(zip(FIELDS, (starts, troughs, peaks, stops - starts, sizes), strict=True))


def is_movement(cap_uv: np.ndarray, settings: KcomplexSettings) -> bool:
    """From all channels (n_channels, n_times) during a wave, since one far away sees little."""
    return bool(np.ptp(cap_uv, axis=1).max() > max(_LARGEST_UV, settings.max_amplitude or 0))


def _n_alike(slow: np.ndarray, trough: int, peak: int, reach: int) -> int:
    """How many other waves nearby are about as large, each from one downward crossing on."""
    count = 0
    for side in (slow[max(trough - reach, 0) : trough], slow[peak : peak + reach]):
        starts = np.flatnonzero((side[:-1] >= 0) & (side[1:] < 0)) + 1
        sizes = np.maximum.reduceat(side, starts) - np.minimum.reduceat(side, starts)
        count += int((sizes >= _ALIKE * (slow[peak] - slow[trough])).sum())
    return count


def _until(reached: np.ndarray) -> int:
    return int(reached.argmax()) if reached.any() else len(reached) - 1


def _usual(values: np.ndarray) -> float:
    """A standard deviation that a second K-complex nearby hardly moves."""
    return float(1.4826 * np.median(np.abs(values)))
