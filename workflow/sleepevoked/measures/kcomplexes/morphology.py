"""K-complexes as the scoring manual defines them (Iber et al. 2007).

That is a negative sharp wave, followed at once by a positive one, that stands out from the
background and lasts at least 0.5 s. The kinds of criterion follow Devuyst et al. (2010).
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.butterworth import butterworth
from sleepevoked.measures.kcomplexes.compute import FIELDS, downward_crossings, peak_to_peak_from
from sleepevoked.measures.kcomplexes.settings import KcomplexSettings

# The wave's shape
_RISE_S = (0.1, 0.8)  # from the trough to the peak
_FALL_S = 0.5  # the negative wave begins within this time before its trough
_RETURN_S = 0.8  # and the positive one is taken to end within this time after its peak
_MIN_HALF_WAVE_SHARE = 0.2  # of the amplitude, on each side of zero, so that it is biphasic

# Its surroundings
_BACKGROUND_S = 5.0  # on each side
_MIN_SEPARATION_S = 2.0  # of two troughs that are nearer, the larger wave is the K-complex
_TRAIN_WAVES = 2  # so many more waves make a train of slow waves,
_TRAIN_REACH_S = 2.5  # if they are this near
_TRAIN_SHARE = 0.7  # and have this share of its amplitude

# Movements
_MUSCLE_HZ = (20.0, 45.0)
_MAX_MUSCLE_RATIO = 3.0  # that band's standard deviation during the wave, over that around it
_AMPLITUDE_OVER_FAINT_MUSCLE = 100  # activity this many times smaller than the wave always passes
_MOVEMENT_UV = 500.0  # peak to peak; anything larger is taken for a movement

_SD_PER_MAD = 1.4826  # of Gaussian noise: its standard deviation over its median absolute value


class _Wave(NamedTuple):
    """A candidate's landmarks as samples, and its size from trough to peak."""

    start: int
    trough: int
    peak: int
    stop: int
    amplitude_uv: float


def detect(
    signal_uv: np.ndarray, sfreq: float, settings: KcomplexSettings
) -> dict[str, np.ndarray]:
    """Detect K-complexes in one channel by their shape and their background.

    The signal is filtered to `band` (0.5 to 4 Hz) with a zero-phase second-order Butterworth
    filter. A candidate is a trough and the highest point within 0.8 s after it. It starts at the
    zero crossing before the trough, at most 0.5 s earlier, and ends at the one after the peak, at
    most 0.8 s later. It is a K-complex if:

    1. Size: from trough to peak it exceeds `amplitude` (75 µV), but not `max_amplitude` (500 µV).
    2. Shape: it rises for at least 0.1 s from its lowest point, trough and peak each have a fifth
       of the amplitude or more, and it lasts for `duration` (0.5 to 2 s).
    3. Background: its amplitude is at least `prominence` (7) robust standard deviations of the
       5 s on each side.
    4. No train of slow waves: fewer than two other waves within 2.5 s reach 70 % of its amplitude.
    5. No muscle: the standard deviation from 20 to 45 Hz is at most three times that of the
       background, or at most 1 % of the wave's amplitude.
    6. Of two that pass with troughs less than 2 s apart, it is the larger.

    Names are those of `settings`, with their defaults. The detector is our own, with the kinds of
    criterion of Devuyst et al. (2010). The caller also drops waves in wake and REM sleep, and
    those during which `is_movement` holds.

    Parameters
    ----------
    signal_uv : (n_times,) µV, without a gap

    Returns
    -------
    For each of FIELDS, (n_kcomplexes,):
        onset, negative_peak, positive_peak : s from the signal's start
        duration : s
        amplitude : µV from trough to peak
    """
    slow_uv = butterworth(signal_uv, sfreq, settings.band)
    muscle_uv = butterworth(signal_uv, sfreq, _MUSCLE_HZ)
    kcomplexes: list[_Wave] = []
    for wave in _large_waves(slow_uv, sfreq, settings):
        background = _background_samples(wave, len(slow_uv), sfreq)
        if (
            len(background)
            and _has_shape(wave, slow_uv, sfreq, settings.duration)
            and wave.amplitude_uv >= settings.prominence * _robust_sd(slow_uv[background])
            and _n_similar_waves(wave, slow_uv, sfreq) < _TRAIN_WAVES
            and _is_free_of_muscle(wave, muscle_uv, background)
        ):
            if not kcomplexes or wave.trough - kcomplexes[-1].trough >= _MIN_SEPARATION_S * sfreq:
                kcomplexes.append(wave)
            elif wave.amplitude_uv > kcomplexes[-1].amplitude_uv:
                kcomplexes[-1] = wave
    *landmarks, amplitudes_uv = np.reshape(kcomplexes, (-1, len(_Wave._fields))).T
    starts_s, troughs_s, peaks_s, stops_s = np.array(landmarks) / sfreq
    columns = (starts_s, troughs_s, peaks_s, stops_s - starts_s, amplitudes_uv)
    return dict(zip(FIELDS, columns, strict=True))


def is_movement(cap_uv: np.ndarray, settings: KcomplexSettings) -> bool:
    """Whether any channel swings by over 500 µV, or a higher `max_amplitude`, during a wave.

    `cap_uv` is (n_channels, n_times) of all EEG channels, since one far from a movement sees
    little of it.
    """
    return bool(np.ptp(cap_uv, axis=1).max() > max(_MOVEMENT_UV, settings.max_amplitude or 0))


def _large_waves(slow_uv: np.ndarray, sfreq: float, settings: KcomplexSettings) -> Iterator[_Wave]:
    """The candidates of the right size, in order of time."""
    inner_uv = slow_uv[1:-1]
    is_minimum = (inner_uv < slow_uv[:-2]) & (inner_uv <= slow_uv[2:])
    is_deep = inner_uv < -_MIN_HALF_WAVE_SHARE * settings.amplitude
    for trough in (np.flatnonzero(is_minimum & is_deep) + 1).tolist():
        peak = trough + int(slow_uv[trough : trough + round(_RISE_S[1] * sfreq)].argmax())
        amplitude_uv = slow_uv[peak] - slow_uv[trough]
        if settings.amplitude < amplitude_uv <= (settings.max_amplitude or _MOVEMENT_UV):
            back_from_trough = slow_uv[max(trough - round(_FALL_S * sfreq), 0) : trough + 1][::-1]
            on_from_peak = slow_uv[peak : peak + round(_RETURN_S * sfreq)]
            start = trough - _steps_until(back_from_trough >= 0)
            stop = peak + _steps_until(on_from_peak <= 0)
            yield _Wave(start, trough, peak, stop, amplitude_uv)


def _background_samples(wave: _Wave, n_times: int, sfreq: float) -> np.ndarray:
    """The samples on both sides of a wave, without the wave itself."""
    reach = round(_BACKGROUND_S * sfreq)
    before = np.arange(max(wave.start - reach, 0), wave.start)
    after = np.arange(wave.stop, min(wave.stop + reach, n_times))
    return np.concatenate([before, after])


def _has_shape(
    wave: _Wave, slow_uv: np.ndarray, sfreq: float, duration_s: tuple[float, float]
) -> bool:
    """Whether it is one negative wave and then a positive one, of the right length."""
    trough_uv, peak_uv = slow_uv[wave.trough], slow_uv[wave.peak]
    return bool(
        wave.peak - wave.trough >= _RISE_S[0] * sfreq
        and trough_uv == slow_uv[wave.start : wave.peak].min()
        and min(-trough_uv, peak_uv) >= _MIN_HALF_WAVE_SHARE * wave.amplitude_uv
        and duration_s[0] <= (wave.stop - wave.start) / sfreq <= duration_s[1]
    )


def _n_similar_waves(wave: _Wave, slow_uv: np.ndarray, sfreq: float) -> int:
    """How many other waves nearby are about as large, each from one downward crossing on."""
    reach = round(_TRAIN_REACH_S * sfreq)
    before_uv = slow_uv[max(wave.trough - reach, 0) : wave.trough]
    after_uv = slow_uv[wave.peak : wave.peak + reach]
    count = 0
    for side_uv in (before_uv, after_uv):
        amplitudes_uv = peak_to_peak_from(side_uv, downward_crossings(side_uv))
        count += int((amplitudes_uv >= _TRAIN_SHARE * wave.amplitude_uv).sum())
    return count


def _is_free_of_muscle(wave: _Wave, muscle_uv: np.ndarray, background: np.ndarray) -> bool:
    limit_uv = max(
        _MAX_MUSCLE_RATIO * _robust_sd(muscle_uv[background]),
        wave.amplitude_uv / _AMPLITUDE_OVER_FAINT_MUSCLE,
    )
    return bool(muscle_uv[wave.start : wave.stop].std() <= limit_uv)


def _steps_until(reached: np.ndarray) -> int:
    """The index of the first True, or the last index if there is none."""
    return int(reached.argmax()) if reached.any() else len(reached) - 1


def _robust_sd(filtered_uv: np.ndarray) -> float:
    """A standard deviation about zero that a second K-complex nearby hardly moves."""
    return float(_SD_PER_MAD * np.median(np.abs(filtered_uv)))
