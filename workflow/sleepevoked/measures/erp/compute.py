"""Peaks of averaged waveforms."""

from typing import NamedTuple

import numpy as np

from sleepevoked.dsp.locking import first_half, mean_db

_SURE_T = 3.0  # standard errors
_EYES_OVER_ROI, _EYES_OVER_BEHIND = 3.0, 1.5  # a blink is at least that much larger at the eyes


class Peak(NamedTuple):
    amplitude: float  # µV
    latency: float  # s from the lock
    mean_amplitude: float  # µV over the whole search window


def component_peak(
    trials: np.ndarray,
    times: np.ndarray,
    locks_s: np.ndarray,
    window: tuple[float, float],
    positive: bool,
) -> Peak:
    """The extreme of the average of trials (n_trials, n_times), each aligned to its own lock.

    All NaN if a lock is unknown or the window leaves the epoch.
    """
    lags, aligned = _aligned(trials, times, locks_s, window)
    if aligned is None:
        return Peak(np.nan, np.nan, np.nan)
    average = aligned.mean(axis=0)
    index = average.argmax() if positive else average.argmin()
    return Peak(float(average[index]), float(lags[index]), float(average.mean()))


def window_means(
    trials: np.ndarray, times: np.ndarray, locks_s: np.ndarray, window: tuple[float, float]
) -> np.ndarray:
    """Each trial's mean in µV over the window. Their mean is the peak's `mean_amplitude`."""
    aligned = _aligned(trials, times, locks_s, window)[1]
    return np.full(len(trials), np.nan) if aligned is None else aligned.mean(axis=1)


def _aligned(
    trials: np.ndarray, times: np.ndarray, locks_s: np.ndarray, window: tuple[float, float]
) -> tuple[np.ndarray, np.ndarray | None]:
    """The window's lags in seconds, and each trial at them; None if they leave the epoch."""
    step = times[1] - times[0]
    lags = np.arange(np.ceil(window[0] / step - 1e-6), np.ceil(window[1] / step - 1e-6)) * step
    wanted = locks_s[:, None] + lags
    if not (lags.size and wanted.min() >= times[0] - step and wanted.max() <= times[-1] + step):
        return lags, None
    return lags, np.array([np.interp(at, times, x) for at, x in zip(wanted, trials, strict=True)])


def eye_part(roi_uv: np.ndarray, eyes_uv: np.ndarray, behind_uv: np.ndarray) -> np.ndarray:
    """The part of each trial's voltage that spreads from the eyes, where those dominate.

    A blink falls off steeply behind the eyes, and a frontal brain wave such as a K-complex does
    not. So the eyes dominate where their mean is clearly there and far above the others. The ROI
    is then regressed across trials on that steep part, as in regression on the EOG.

    Parameters
    ----------
    roi_uv, eyes_uv, behind_uv : (n_trials,)
        Means in one window: in the ROI, near the eyes, and in the channels next behind those.
    """
    size_uv, steep = abs(eyes_uv.mean()), eyes_uv - behind_uv
    dominate = (
        len(steep) > 2
        and size_uv > _SURE_T * eyes_uv.std(ddof=1) / np.sqrt(len(steep))
        and size_uv > _EYES_OVER_ROI * abs(roi_uv.mean())
        and size_uv > _EYES_OVER_BEHIND * abs(behind_uv.mean())
        and steep.std() > 0
    )
    return np.polyfit(steep, roi_uv, 1)[0] * steep if dominate else np.zeros(len(steep))


def noise_peak(
    trials: np.ndarray,
    times: np.ndarray,
    locks_s: np.ndarray,
    window: tuple[float, float],
    positive: bool,
) -> float:
    """The same extreme in the ± average, which has the average's noise and no response."""
    n = len(trials) // 2 * 2
    if not n:
        return np.nan
    signed = trials[:n] * np.where(first_half(n), 1, -1)[:, None]
    return component_peak(signed, times, locks_s[:n], window, positive).amplitude


def background_db(trials: np.ndarray) -> float:
    """The power of what differs from one trial to the next, against 1 µV²."""
    return float(mean_db(np.diff(trials, axis=0).var(axis=1) / 2)) if len(trials) > 1 else np.nan
